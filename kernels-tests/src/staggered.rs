//! The twin of `relax`, `norms`, `decide` and `mix` in `shaders/fracture`.

use crate::Array;
use crate::linear::{add, inner_product, solve};

#[derive(Clone)]
pub struct Fields {
    pub elastic: Vec<f64>,
    pub phase: Vec<f64>,
}

struct Remembered {
    result: Fields,
    phase_change: Vec<f64>,
}

pub struct Sweeps {
    pub fields: Fields,
    pub is_settled: bool,
    /// Sweeps of over-relaxation to come.
    pub restless: usize,
    last_square: f64,
    /// Newest first.
    memory: Vec<Remembered>,
}

impl Sweeps {
    pub fn new(fields: Fields) -> Self {
        Self { fields, is_settled: false, restless: 0, last_square: f64::INFINITY, memory: Vec::new() }
    }

    /// With safeguarded acceleration.
    pub fn advance(&mut self, elastic: Vec<f64>, change: &Fields, tolerance: f64) {
        if self.is_settled {
            return;
        }
        let (square, was_restless) = (|field: &[f64]| inner_product(field, field), self.restless > 0);
        self.fields = Fields {
            elastic,
            phase: add(&self.fields.phase, if was_restless { 1.6 } else { 1.0 }, &change.phase),
        };
        self.is_settled = square(&change.elastic) <= tolerance.powi(2) * square(&self.fields.elastic)
            && square(&change.phase) <= tolerance.powi(2) * square(&self.fields.phase);
        let grew = square(&change.phase) > std::mem::replace(&mut self.last_square, square(&change.phase));
        self.restless = if grew { 3 } else { self.restless.saturating_sub(1) };
        if grew || was_restless || self.is_settled {
            return self.memory.clear();
        }
        self.memory.insert(0, Remembered { result: self.fields.clone(), phase_change: change.phase.clone() });
        self.memory.truncate(4);
        let count = self.memory.len();
        let products = Array::from_fn([count, count], |[i, j]| {
            inner_product(&self.memory[i].phase_change, &self.memory[j].phase_change)
                * (1.0 + 1e-5 * f64::from(i == j))
        });
        let weights = solve(&products, &vec![1.0; count]);
        let mixed = |field: fn(&Fields) -> &[f64]| {
            let each = self.memory.iter().zip(&weights);
            let zeros = vec![0.0; field(&self.fields).len()];
            each.fold(zeros, |sum, (sweep, weight)| {
                add(&sum, weight / weights.iter().sum::<f64>(), field(&sweep.result))
            })
        };
        self.fields =
            Fields { elastic: mixed(|fields| &fields.elastic), phase: mixed(|fields| &fields.phase) };
    }
}
