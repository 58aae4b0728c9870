//! The two unknowns of the fracture test.

use crate::gpu::{Binding, Param, Program};
use crate::tensor::Tensor;

/// Displacement and damage, or their multipliers.
#[derive(Clone)]
pub struct Fields {
    pub elastic: Tensor,
    pub phase: Tensor,
}

/// Three earlier fields, and where their weights are: see `fracture/mix.wgsl`.
pub struct Blend<'a> {
    pub earlier: [&'a Fields; 3],
    pub weights: &'a Tensor,
    pub elastic_slot: usize,
    pub phase_slot: usize,
    pub kept: &'a Fields,
}

impl Fields {
    pub fn of_design(&self, design: usize) -> Self {
        Self { elastic: self.elastic.of_design(design), phase: self.phase.of_design(design) }
    }

    pub fn mixed(&self, blend: &Blend<'_>) -> Self {
        let mixed = |field: fn(&Self) -> &Tensor, slot: usize| {
            let (input, [first, second, third]) = (field(self), blend.earlier.map(field));
            let output = Tensor::allocate(input.gpu(), input.shape());
            input
                .gpu()
                .kernel(Program::FractureMix)
                .set(Param::Slot, slot)
                .bind(Binding::Weights, blend.weights)
                .bind(Binding::Input, input)
                .bind(Binding::First, first)
                .bind(Binding::Second, second)
                .bind(Binding::Third, third)
                .bind(Binding::Kept, field(blend.kept))
                .bind(Binding::Output, &output)
                .run(input.quads());
            output
        };
        Self {
            elastic: mixed(|fields| &fields.elastic, blend.elastic_slot),
            phase: mixed(|fields| &fields.phase, blend.phase_slot),
        }
    }
}
