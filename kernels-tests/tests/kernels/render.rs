use foam_wgpu::internals::part::{LevelSet, render};
use kernels_tests::check::{both_schedules, settings};

#[test]
fn a_picture_of_a_volume_matches_its_twin() {
    let level_set = LevelSet::of(&settings(&["dataset.size_voxels=[20,14,17]"]).dataset.generate(0, 0));
    for gpu in both_schedules() {
        let colours = render(&gpu, &level_set, 48).unwrap();
        let differs = |&pixel: &usize| {
            let expected = kernels_tests::render::render(&level_set, 48, pixel);
            (0..3).any(|channel| (f64::from(colours[pixel][channel]) - expected[channel]).abs() > 2e-3)
        };
        // Rounding may decide whether a ray grazes a strut.
        assert!((0..48 * 48).filter(differs).count() <= 2);
        assert!((600..1900).contains(&colours.iter().filter(|&&colour| colour != [1.0; 3]).count()));
    }
}
