//! From a machine's record to one loading curve.

use crate::curve::Curve;
use crate::error::{Result, require};

/// A record that starts past this share of its travel, unloaded, counts positions and not travel.
const OFFSET_SHARE: f64 = 0.2;
/// The share of the peak force that counts as unloaded.
const UNLOADED_SHARE: f64 = 0.02;
/// Going back by more than this share of the travel is unloading, not noise.
const UNLOADING_SHARE: f64 = 0.05;

fn largest(values: &[f64]) -> f64 {
    values
        .iter()
        .copied()
        .fold(0.0, |largest: f64, value| if value.abs() > largest.abs() { value } else { largest })
}

/// Makes compression positive, drops any unloading, and averages repeated displacements.
pub fn loading_branch(
    [mut displacements, mut forces]: [Vec<f64>; 2],
    reading: &mut Vec<String>,
) -> Result<Curve> {
    let peak = largest(&forces).abs();
    let last = displacements.len() - 1;
    if displacements[last].abs() < displacements[0].abs() && forces[last].abs() < forces[0].abs() {
        displacements.reverse();
        forces.reverse();
        reading.push("rows reversed".into());
    }
    let start = displacements[0];
    if start.abs() > OFFSET_SHARE * largest(&displacements).abs() && forces[0].abs() <= UNLOADED_SHARE * peak
    {
        displacements.iter_mut().for_each(|displacement| *displacement -= start);
        reading.push(format!("travel counted from {} mm", start as f32));
    }
    for (values, name) in [(&mut displacements, "displacement"), (&mut forces, "force")] {
        if largest(values) < 0.0 {
            values.iter_mut().for_each(|value| *value = -*value);
            reading.push(format!("negative {name} taken as compression"));
        }
    }

    let travel = largest(&displacements);
    require!(travel > 0.0 && peak > 0.0, "its displacements or its forces are all zero");
    let end = displacements.iter().rposition(|&displacement| displacement == travel).unwrap_or(last);
    let mut points: Vec<[f64; 2]> =
        displacements.iter().zip(&forces).map(|(&displacement, &force)| [displacement, force]).collect();
    let steps_back = |points: &[[f64; 2]]| points.windows(2).filter(|pair| pair[1][0] < pair[0][0]).count();
    let is_unloading = points[end..].iter().any(|point| point[0] < (1.0 - UNLOADING_SHARE) * travel);
    // Shuffled rows go back about every other step, and only need sorting.
    let is_shuffled = is_unloading && 4 * steps_back(&points[..=end]) > end;
    if is_unloading && !is_shuffled {
        points.truncate(end + 1);
        reading.push("unloading dropped".into());
    }
    let mut furthest = 0.0_f64;
    let is_one_stroke = points.iter().all(|point| {
        furthest = furthest.max(point[0]);
        point[0] >= furthest - UNLOADING_SHARE * travel
    });
    require!(
        is_one_stroke || 4 * steps_back(&points) > points.len(),
        "it holds several loading cycles; keep the rows of one"
    );

    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mean =
        |same: &[[f64; 2]]| (same[0][0], same.iter().map(|point| point[1]).sum::<f64>() / same.len() as f64);
    let (displacement_mm, force_n) = points.chunk_by(|a, b| a[0] == b[0]).map(mean).unzip();
    Ok(Curve { displacement_mm, force_n })
}
