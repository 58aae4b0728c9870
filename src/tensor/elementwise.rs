//! Operations that treat every element alike.

use super::Tensor;
use crate::gpu::{Binding, Const, Kernel, Param, Program};

/// The functions of `shaders/tensor/functions.wgsl`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Function {
    Silu,
    Tanh,
    Square,
    Softplus,
    /// Clips to [-1, 1], maps to [0, 1] and pushes toward the nearer end.
    Projection {
        sharpness: f64,
    },
}

impl Function {
    fn select(self, kernel: Kernel<'_>) -> Kernel<'_> {
        let (number, sharpness): (usize, f64) = match self {
            Self::Silu => (0, 0.0),
            Self::Tanh => (1, 0.0),
            Self::Square => (2, 0.0),
            Self::Softplus => (3, 0.0),
            Self::Projection { sharpness } => (4, sharpness),
        };
        kernel.constant(Const::Function, number).set(Param::Sharpness, sharpness)
    }
}

impl Tensor {
    /// `a * self + b * other`.
    pub fn combine(&self, a: f64, other: &Self, b: f64) -> Self {
        assert_eq!(self.shape, other.shape);
        let output = self.allocate_like();
        let kernel = self.gpu().kernel(Program::TensorCombine).set(Param::A, a).set(Param::B, b);
        kernel
            .bind(Binding::First, self)
            .bind(Binding::Second, other)
            .bind(Binding::Output, &output)
            .run(self.quads());
        output.record(&[Some(self), Some(other)], move |cotangent, wanted| {
            Ok(vec![wanted[0].then(|| cotangent.scale(a)), wanted[1].then(|| cotangent.scale(b))])
        })
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.combine(1.0, other, 1.0)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.combine(1.0, other, -1.0)
    }

    pub fn scale(&self, factor: f64) -> Self {
        if factor == 1.0 { self.clone() } else { self.combine(factor, &self.detach(), 0.0) }
    }

    pub fn multiply(&self, other: &Self) -> Self {
        assert_eq!(self.shape, other.shape);
        let output = self.allocate_like();
        let kernel = self
            .gpu()
            .kernel(Program::TensorMultiply)
            .bind(Binding::First, self)
            .bind(Binding::Second, other);
        kernel.bind(Binding::Output, &output).run(self.quads());
        let (first, second) = (self.detach(), other.detach());
        output.record(&[Some(self), Some(other)], move |cotangent, wanted| {
            Ok(vec![
                wanted[0].then(|| cotangent.multiply(&second)),
                wanted[1].then(|| cotangent.multiply(&first)),
            ])
        })
    }

    /// Multiplies each entry of the first axis by its own constant.
    pub fn scale_images(&self, factors: &Self) -> Self {
        assert!(factors.size() == self.shape[0]);
        assert!(factors.size() == 1 || self.size().is_multiple_of(4 * factors.size()));
        let output = self.allocate_like();
        let kernel = self
            .gpu()
            .kernel(Program::TensorScaleImages)
            .set(Param::ImageQuads, self.quads() / factors.size());
        kernel
            .bind(Binding::Input, self)
            .bind(Binding::Factors, factors)
            .bind(Binding::Output, &output)
            .run(self.quads());
        let factors = factors.detach();
        output.record_unary(self, move |cotangent| Ok(cotangent.scale_images(&factors)))
    }

    pub fn map(&self, function: Function) -> Self {
        let output = self.allocate_like();
        let kernel = function.select(self.gpu().kernel(Program::TensorMap));
        kernel.bind(Binding::Input, self).bind(Binding::Output, &output).run(self.quads());
        let input = self.detach();
        output.record_unary(self, move |cotangent| {
            let gradient = input.allocate_like();
            let kernel =
                function.select(input.gpu().kernel(Program::TensorMapGradient)).bind(Binding::Input, &input);
            kernel
                .bind(Binding::OutputGradient, cotangent)
                .bind(Binding::InputGradient, &gradient)
                .run(input.quads());
            Ok(gradient)
        })
    }
}
