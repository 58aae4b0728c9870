//! Pictures of a compression, coloured by von Mises stress.

use image::codecs::gif::{GifEncoder, Repeat};
use image::{Delay, Rgba, RgbaImage};

use super::{Compression, Frame};
use crate::io::picture::png;

const LONGER_SIDE: f32 = 480.0;
const MARGIN: f32 = 14.0;
/// Few enough for a GIF to hold them exactly.
const COLOURS: usize = 64;
/// The colour scale ends at this quantile, so that a few hot spots do not darken the rest.
const TOP_QUANTILE: f64 = 0.98;
const PLATE: Rgba<u8> = Rgba([110, 110, 110, 255]);

/// What all frames share.
struct View {
    left_mm: f32,
    height_mm: f32,
    pixels_per_mm: f32,
    size: [u32; 2],
    dot: f32,
    top_stress_mpa: f32,
}

/// The stress at the top of the colour scale.
pub fn top_stress_mpa(run: &Compression) -> f32 {
    let mut stresses: Vec<f32> = run
        .frames
        .last()
        .into_iter()
        .flat_map(|frame| &frame.particles)
        .map(|particle| particle.mises_mpa)
        .collect();
    stresses.sort_by(f32::total_cmp);
    stresses[(TOP_QUANTILE * stresses.len() as f64) as usize].max(f32::MIN_POSITIVE)
}

impl View {
    fn new(run: &Compression) -> Self {
        let along = |axis: usize| {
            run.frames
                .iter()
                .flat_map(|frame| &frame.particles)
                .map(move |particle| particle.position_mm[axis])
        };
        let spacing = run.particle_mm as f32;
        let left_mm = along(0).fold(0.0, f32::min) - spacing;
        let (width_mm, height_mm) =
            (along(0).fold(0.0, f32::max) + spacing - left_mm, along(1).fold(0.0, f32::max) + spacing / 2.0);
        let pixels_per_mm = LONGER_SIDE / width_mm.max(height_mm);
        let size = [width_mm, height_mm].map(|mm| (mm * pixels_per_mm + 2.0 * MARGIN) as u32);
        Self {
            left_mm,
            height_mm,
            pixels_per_mm,
            size,
            dot: (1.35 * spacing * pixels_per_mm).max(1.0),
            top_stress_mpa: top_stress_mpa(run),
        }
    }

    fn draw(&self, frame: &Frame) -> RgbaImage {
        let [width, height] = self.size;
        let mut picture = RgbaImage::from_pixel(width, height, Rgba([255; 4]));
        let mut fill = |left: f32, top: f32, across: f32, down: f32, colour| {
            let span = |from: f32, length: f32, limit: u32| {
                from.round() as u32..((from + length).round() as u32).min(limit)
            };
            span(top, down, height)
                .for_each(|y| span(left, across, width).for_each(|x| picture.put_pixel(x, y, colour)));
        };
        let row = |y_mm: f32| MARGIN + (self.height_mm - y_mm) * self.pixels_per_mm;
        for particle in &frame.particles {
            let level =
                ((particle.mises_mpa / self.top_stress_mpa * COLOURS as f32) as usize).min(COLOURS - 1);
            let [red, green, blue] = colorous::VIRIDIS.eval_rational(level, COLOURS).as_array();
            let [x_mm, y_mm] = particle.position_mm;
            let left = MARGIN + (x_mm - self.left_mm) * self.pixels_per_mm - self.dot / 2.0;
            fill(left, row(y_mm) - self.dot / 2.0, self.dot, self.dot, Rgba([red, green, blue, 255]));
        }
        fill(0.0, row(0.0), width as f32, MARGIN / 2.0, PLATE);
        fill(
            0.0,
            row(self.height_mm - frame.travel_mm as f32) - MARGIN / 2.0,
            width as f32,
            MARGIN / 2.0,
            PLATE,
        );
        picture
    }
}

/// The specimen at half its travel, where its walls can still be told apart.
pub fn stress_png(run: &Compression) -> Vec<u8> {
    png(View::new(run).draw(&run.frames[run.frames.len() / 2]))
}

pub fn crush_gif(run: &Compression) -> Vec<u8> {
    let (view, mut bytes) = (View::new(run), Vec::new());
    let frames = run.frames.iter().enumerate().map(|(index, frame)| {
        let milliseconds = if index + 1 == run.frames.len() { 1200 } else { 120 };
        image::Frame::from_parts(view.draw(frame), 0, 0, Delay::from_numer_denom_ms(milliseconds, 1))
    });
    let mut encoder = GifEncoder::new_with_speed(&mut bytes, 10);
    encoder
        .set_repeat(Repeat::Infinite)
        .and_then(|()| encoder.encode_frames(frames))
        .expect("encoding to memory cannot fail");
    drop(encoder);
    bytes
}
