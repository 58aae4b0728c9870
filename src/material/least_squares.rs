//! Linear least squares in a handful of unknowns, and the choice among nested models.

use nalgebra::{DMatrix, DVector};

/// A record fits if the RMS error is within this share of its peak.
pub const MAX_ERROR: f64 = 0.05;
/// A richer model must lower the sum of squares by this many variances of a point.
const SIGNIFICANCE: f64 = 8.0;

/// The unknowns that bring each row's weighted sum nearest to its value.
pub fn solve(rows: &[Vec<f64>], values: &[f64]) -> Option<Vec<f64>> {
    let mut matrix = DMatrix::from_fn(rows.len(), rows.first()?.len(), |row, column| rows[row][column]);
    let sizes: Vec<f64> = matrix.column_iter_mut().map(|mut column| column.normalize_mut()).collect();
    let solution =
        matrix.tr_mul(&matrix).cholesky()?.solve(&matrix.tr_mul(&DVector::from_column_slice(values)));
    let unknowns: Vec<f64> = solution.iter().zip(sizes).map(|(unknown, size)| unknown / size).collect();
    unknowns.iter().all(|unknown| unknown.is_finite()).then_some(unknowns)
}

pub fn rms(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(|value| value * value).sum::<f64>() / count).sqrt()
}

/// The first of some models, simplest first, that the best of them betters only by chance or by
/// less than `negligible`.
pub fn simplest<T>(models: Vec<T>, error: impl Fn(&T) -> f64, points: usize, negligible: f64) -> Option<T> {
    let least = models.iter().map(&error).fold(f64::INFINITY, f64::min);
    let allowed = negligible.powi(2).max(SIGNIFICANCE * least * least / points as f64);
    models.into_iter().find(|model| error(model).powi(2) - least * least <= allowed)
}
