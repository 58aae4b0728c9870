//! Turns several objectives' gradients into one direction, with no weights.
//!
//! Targets and violated bounds ask for the shortest step that would meet them all if they were
//! linear. What is left of a unit step goes to the other goals, along what those constraints
//! leave free. One goal alone gives the paper's direction.

use crate::dense::solve_positive_definite;

/// Keeps nearly parallel constraints that disagree from asking for a huge step.
const RIDGE: f64 = 0.02;
/// The constraints take at most this share of a step, so that the other goals never stall.
const MAX_RESTORING_SHARE: f64 = 0.9;

/// One goal's wish, in the space where steps are measured.
pub enum Wish {
    /// Change the value by this much.
    Constraint { gradient: Vec<f64>, shortfall: f64 },
    /// Go as far along this as possible.
    Ascent(Vec<f64>),
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add(sum: &mut [f64], factor: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, value)| *sum += factor * value);
}

/// Scales to unit length, and returns the length. Zero stays zero.
pub fn normalise(vector: &mut [f64]) -> f64 {
    let length = dot(vector, vector).sqrt();
    vector.iter_mut().for_each(|value| *value /= length.max(f64::MIN_POSITIVE));
    length
}

/// The move to make, of length 1 for a full step. `reach` is about how far that gets.
pub fn wanted_step(wishes: Vec<Wish>, pixels: usize, reach: f64) -> Vec<f64> {
    let (mut normals, mut distances, mut ascent) = (Vec::new(), Vec::new(), vec![0.0; pixels]);
    for wish in wishes {
        match wish {
            Wish::Constraint { mut gradient, shortfall } => {
                let length = normalise(&mut gradient);
                if length > 0.0 {
                    normals.push(gradient);
                    distances.push(shortfall / length);
                }
            }
            Wish::Ascent(mut gradient) => {
                normalise(&mut gradient);
                add(&mut ascent, 1.0, &gradient);
            }
        }
    }
    // The shortest vector with these components along the normals.
    let spanned = |components: &[f64]| {
        let gram = |i: usize, j: usize| dot(&normals[i], &normals[j]) + if i == j { RIDGE } else { 0.0 };
        let mut vector = vec![0.0; pixels];
        for (weight, normal) in solve_positive_definite(gram, components).into_iter().flatten().zip(&normals)
        {
            add(&mut vector, weight, normal);
        }
        vector
    };

    let mut step = spanned(&distances);
    let share = (normalise(&mut step) / reach.max(1e-9)).min(1.0);
    let blocked = spanned(&normals.iter().map(|normal| dot(normal, &ascent)).collect::<Vec<_>>());
    add(&mut ascent, -1.0, &blocked);
    let share = if normalise(&mut ascent) > 0.0 { share.min(MAX_RESTORING_SHARE) } else { share };
    step.iter_mut().for_each(|value| *value *= share);
    add(&mut step, (1.0 - share * share).sqrt(), &ascent);
    step
}

#[cfg(test)]
mod tests {
    use super::*;

    fn constraint(gradient: [f64; 3], shortfall: f64) -> Wish {
        Wish::Constraint { gradient: gradient.to_vec(), shortfall }
    }

    #[test]
    fn one_target_gives_a_full_step_from_afar_and_a_short_one_nearby() {
        let step = wanted_step(vec![constraint([3.0, 0.0, 4.0], -1e3)], 3, 1.0);
        assert!((step[0] + 0.6).abs() < 1e-12 && (step[2] + 0.8).abs() < 1e-12, "{step:?}");
        assert!(
            (normalise(&mut wanted_step(vec![constraint([3.0, 0.0, 4.0], 1.0)], 3, 2.0)) - 0.1).abs() < 0.003
        );
    }

    #[test]
    fn ascent_keeps_to_what_a_met_constraint_leaves_free_whatever_the_units() {
        let step = |unit: f64| {
            wanted_step(vec![constraint([1.0, 0.0, 0.0], 0.0), Wish::Ascent(vec![unit, unit, 0.0])], 3, 1.0)
        };
        assert!(step(1e-9)[0].abs() < 0.03 && step(1e-9)[1] > 0.99);
        assert!((step(1e-9)[0] - step(1e9)[0]).abs() < 1e-12);
    }

    #[test]
    fn opposed_goals_meet_halfway_and_flat_ones_are_ignored() {
        let wishes = vec![
            constraint([1.0, 0.0, 0.0], 2.0),
            constraint([1.0, 0.0, 0.0], -1.0),
            constraint([0.0; 3], 1.0),
            Wish::Ascent(vec![0.0; 3]),
        ];
        let step = wanted_step(wishes, 3, 1.0);
        assert!((step[0] - 0.5).abs() < 0.01 && step[1..] == [0.0; 2], "{step:?}");
    }
}
