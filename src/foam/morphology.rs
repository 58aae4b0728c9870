//! The statistics that tell a foam from blobs or speckle.

use serde::{Deserialize, Serialize};

use super::Foam;

/// A region of at most this many pixels is a speck.
pub(crate) const SPECK_PIXELS: usize = 2;

/// Statistics of a thresholded foam. Regions are joined by edges, not corners.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Morphology {
    /// Solid-void edges per pixel.
    pub interface: f64,
    /// Void regions larger than a speck.
    pub pores: usize,
    /// Solid or void regions of one or two pixels.
    pub specks: usize,
    /// The share of the solid that is in its largest piece.
    pub connected: f64,
}

impl Foam {
    /// The statistics of this foam, thresholded at one half.
    pub fn morphology(&self) -> Morphology {
        let mask = self.mask();
        let areas = |phase| self.lattice().regions(&mask, phase).iter().map(Vec::len).collect::<Vec<_>>();
        let (walls, pores) = (areas(true), areas(false));
        let exposed = |pixel: usize| {
            self.lattice().neighbours(pixel).filter(|&next| mask[pixel] && !mask[next]).count()
        };
        Morphology {
            interface: (0..mask.len()).map(exposed).sum::<usize>() as f64 / mask.len() as f64,
            pores: pores.iter().filter(|&&area| area > SPECK_PIXELS).count(),
            specks: pores.iter().chain(&walls).filter(|&&area| area <= SPECK_PIXELS).count(),
            connected: walls
                .iter()
                .max()
                .map_or(0.0, |&largest| largest as f64 / walls.iter().sum::<usize>() as f64),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::foam::Size;
    use crate::settings::Settings;

    #[test]
    fn regions_join_by_edges_only() {
        let rows = ["####.", "#..#.", "#.##.", "###.#"];
        let foam =
            Foam::from_mask(Size { rows: 4, columns: 5 }, rows.concat().chars().map(|pixel| pixel == '#'));
        assert_eq!(
            foam.morphology(),
            Morphology { interface: 15.0 / 20.0, pores: 2, specks: 2, connected: 12.0 / 13.0 }
        );
    }

    /// The means are those of 6,400 foams from a SciPy implementation of the paper's recipe.
    #[test]
    fn generated_foams_have_the_papers_statistics() {
        let dataset = Settings::changed("small", &[]).unwrap().dataset;
        let foams: Vec<Foam> = (0..400).map(|index| dataset.generate(9, index)).collect();
        let mean = |statistic: fn(&Foam) -> f64| foams.iter().map(statistic).sum::<f64>() / 400.0;
        // Each margin is three standard errors.
        assert!((mean(Foam::volume_fraction) - 0.551).abs() < 0.022);
        assert!((mean(|foam| foam.morphology().interface) - 0.178).abs() < 0.011);
        assert!((mean(|foam| foam.morphology().pores as f64) - 20.3).abs() < 2.0);
    }
}
