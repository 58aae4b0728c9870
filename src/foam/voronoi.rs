//! Random closed-cell foams from Voronoi tessellations.

use std::num::NonZero;

use kiddo::{ImmutableKdTree, SquaredEuclidean};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::{Foam, Size, highest};
use crate::error::{Result, require};
use crate::random::{Purpose, stream};
use crate::range::within;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DatasetSettings {
    pub count: usize,
    pub size_pixels: usize,
    pub min_cell_pixels: f64,
    pub max_cell_pixels: f64,
    pub min_fraction: f64,
    pub max_fraction: f64,
    pub wall_pixels: f64,
    pub roundness: f64,
    pub periodic: bool,
}

impl DatasetSettings {
    pub(crate) fn validate(&self) -> Result<()> {
        within("dataset.count", self.count, 1..=1_000_000)?;
        within("dataset.size_pixels", self.size_pixels, 4..=2048)?;
        within("dataset.min_cell_pixels", self.min_cell_pixels, 2.0..=2048.0)?;
        within("dataset.max_cell_pixels", self.max_cell_pixels, self.min_cell_pixels..=2048.0)?;
        within("dataset.min_fraction", self.min_fraction, 0.0..=1.0)?;
        within("dataset.max_fraction", self.max_fraction, self.min_fraction..=1.0)?;
        within("dataset.wall_pixels", self.wall_pixels, 0.1..=100.0)?;
        within("dataset.roundness", self.roundness, 0.01..=1.0)?;
        let pixels = self.count * self.size_pixels * self.size_pixels;
        require!(
            pixels <= super::MAX_STACK_PIXELS,
            "dataset.count x dataset.size_pixels^2 is {pixels}; the limit is {} pixels",
            super::MAX_STACK_PIXELS
        );
        Ok(())
    }

    /// Foam `index` of the set with this seed.
    pub fn generate(&self, seed: u64, index: usize) -> Foam {
        let mut rng = stream(seed, Purpose::Foam, index);
        let cell = rng.random_range(self.min_cell_pixels..=self.max_cell_pixels);
        let fraction = rng.random_range(self.min_fraction..=self.max_fraction);
        let side = self.size_pixels;
        let site_count = ((side as f64 / cell).powi(2) as usize).max(2);
        let sites: Vec<[f64; 2]> =
            (0..site_count).map(|_| [(); 2].map(|()| rng.random_range(0.0..side as f64))).collect();
        self.foam_around(&sites, cell, fraction)
    }

    /// The foam whose cells surround these (row, column) sites, of which there are at least two.
    pub fn foam_around(&self, sites: &[[f64; 2]], cell_pixels: f64, fraction: f64) -> Foam {
        let side = self.size_pixels;
        let shifts: &[f64] = if self.periodic { &[0.0, -1.0, 1.0] } else { &[0.0] };
        let copies = shifts
            .iter()
            .flat_map(|down| shifts.iter().map(move |across| [down * side as f64, across * side as f64]));
        let sites: Vec<[f64; 2]> = copies
            .flat_map(|shift| sites.iter().map(move |site| [site[0] + shift[0], site[1] + shift[1]]))
            .collect();
        let tree = ImmutableKdTree::<f64, 2>::new_from_slice(&sites).expect("sites are finite");
        let is_wall = |pixel: usize| {
            let point = [(pixel / side) as f64, (pixel % side) as f64];
            let near = tree
                .query(&point)
                .nearest_n::<SquaredEuclidean<f64>>(const { NonZero::new(2).unwrap() })
                .execute();
            (near[1].distance.sqrt() - near[0].distance.sqrt()).abs() < self.wall_pixels
        };
        let walls: Vec<f64> = (0..side * side).map(|pixel| f64::from(is_wall(pixel))).collect();
        let sigma = self.roundness * cell_pixels;
        let blurred = |image: &[f64]| blur_and_transpose(image, side, sigma, self.periodic);
        let smooth = blurred(&blurred(&walls));
        Foam::from_mask(
            Size::square(side),
            highest(&smooth, (fraction * smooth.len() as f64).round() as usize),
        )
        .periodic(self.periodic)
    }
}

/// A Gaussian blur along each row, cut at four sigma, with edges that wrap or reflect. Only ranks matter
/// afterwards, so it is not normalised.
fn blur_and_transpose(image: &[f64], side: usize, sigma: f64, wraps: bool) -> Vec<f64> {
    let radius = (4.0 * sigma + 0.5) as isize;
    let weights: Vec<f64> =
        (-radius..=radius).map(|offset| (-0.5 * (offset as f64 / sigma).powi(2)).exp()).collect();
    let source = |position: isize| {
        let folded = position.rem_euclid(2 * side as isize) as usize;
        if wraps { folded % side } else { folded.min(2 * side - 1 - folded) }
    };
    let mut blurred = vec![0.0; image.len()];
    for (row, line) in image.chunks(side).enumerate() {
        let padded: Vec<f64> =
            (-radius..side as isize + radius).map(|position| line[source(position)]).collect();
        for (column, window) in padded.windows(weights.len()).enumerate() {
            blurred[column * side + row] =
                window.iter().zip(&weights).map(|(value, weight)| value * weight).sum();
        }
    }
    blurred
}
