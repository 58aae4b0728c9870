//! Linear systems of a handful of unknowns, on the host.

/// Solves a symmetric system by elimination; `None` unless it is positive definite.
pub fn solve_positive_definite(entry: impl Fn(usize, usize) -> f64, rhs: &[f64]) -> Option<Vec<f64>> {
    let count = rhs.len();
    let mut rows: Vec<Vec<f64>> =
        (0..count).map(|i| (0..count).map(|j| entry(i, j)).chain([rhs[i]]).collect()).collect();
    for column in 0..count {
        let pivot = Some(rows[column][column]).filter(|&pivot| pivot > 0.0)?;
        let unit: Vec<f64> = rows[column].iter().map(|value| value / pivot).collect();
        for row in &mut rows {
            let factor = row[column];
            row.iter_mut().zip(&unit).for_each(|(value, along)| *value -= factor * along);
        }
        rows[column] = unit;
    }
    Some(rows.iter().map(|row| row[count]).collect())
}
