//! The cell's matrix on grids that halve, and a symmetric V-cycle over them. No level stores a matrix: a
//! coarse element takes the mean share of those that it covers.

use crate::foam::Lattice;
use crate::gpu::{Binding, Const, Gpu, Kernel, Param, Program};
use crate::physics::linear::{Operator, Preconditioner};
use crate::physics::upload;
use crate::tensor::Tensor;

/// A grid with no more elements than this on a side is only smoothed.
const COARSEST_SIDE: usize = 2;

/// The material of an element whose share is 1.
#[derive(Debug, Clone, Copy)]
pub enum Law {
    /// With a conductivity of 1.
    Conduction,
    /// In the plane, this is plane strain.
    Elasticity { lame: f64, shear: f64 },
}

impl Law {
    /// With a Young's modulus of 1.
    pub fn elastic(poisson: f64) -> Self {
        Self::Elasticity {
            lame: poisson / ((1.0 + poisson) * (1.0 - 2.0 * poisson)),
            shear: 0.5 / (1.0 + poisson),
        }
    }

    pub fn components(self, dimensions: usize) -> usize {
        if matches!(self, Self::Conduction) { 1 } else { dimensions }
    }

    /// A node's Jacobi weight is this over the sum of its elements' shares. Below 2 over an element's
    /// largest eigenvalue, no mode grows.
    fn smoothing(self, dimensions: usize) -> f64 {
        let size = (1 << (dimensions - 2)) as f64;
        match self {
            Self::Conduction => 1.4 * size,
            Self::Elasticity { lame, shear } => {
                1.7 * size / (dimensions as f64 * lame.max(0.0) + 2.0 * shear)
            }
        }
    }
}

struct Level {
    lattice: Lattice,
    law: Law,
    shares: Tensor,
    weights: Tensor,
}

pub struct Hierarchy {
    /// Finest first.
    levels: Vec<Level>,
    dimensions: usize,
}

impl Hierarchy {
    /// The lattice's rows run along y.
    pub fn new(gpu: &Gpu, mut lattice: Lattice, law: Law, mut shares: Vec<f64>) -> Self {
        let (mut levels, dimensions) = (Vec::new(), lattice.dimensions());
        loop {
            let behind = |corner: usize| [4, 2, 1].map(|axis| -isize::from(corner & axis > 0));
            let around = |node: usize| lattice.around(node, std::array::from_fn::<_, 8, _>(behind));
            let weight = |node: usize| {
                law.smoothing(dimensions)
                    / around(node)[..1 << dimensions]
                        .iter()
                        .flatten()
                        .map(|&element| shares[element])
                        .sum::<f64>()
            };
            let weights: Vec<f64> = (0..lattice.sites()).map(weight).collect();
            levels.push(Level { lattice, law, shares: upload(gpu, &shares), weights: upload(gpu, &weights) });
            if lattice.sides.iter().all(|&side| side <= COARSEST_SIDE) {
                return Self { levels, dimensions };
            }
            let coarse = Lattice { sides: lattice.sides.map(|side| side.div_ceil(2)), ..lattice };
            let mut sums = vec![[0.0; 2]; coarse.sites()];
            for (element, share) in shares.iter().enumerate() {
                let [sum, count] = &mut sums[coarse.site(lattice.position(element).map(|at| at / 2))];
                (*sum, *count) = (*sum + share, *count + 1.0);
            }
            // In space, an element of twice the side is twice as stiff.
            let growth = (1 << (dimensions - 2)) as f64;
            (lattice, shares) = (coarse, sums.iter().map(|[sum, count]| growth * sum / count).collect());
        }
    }

    pub fn floats(&self) -> usize {
        self.floats_at(0)
    }

    fn floats_at(&self, depth: usize) -> usize {
        4 * self.levels[depth].law.components(self.dimensions) * self.levels[depth].lattice.sites()
    }

    /// Starts a kernel that includes `cell/grid.wgsl`.
    fn on_grid(&self, depth: usize, program: Program) -> Kernel<'_> {
        let Level { lattice: Lattice { sides: [slices, rows, columns], .. }, law, shares, .. } =
            &self.levels[depth];
        shares
            .gpu()
            .kernel(program)
            .constant(Const::Dimensions, self.dimensions)
            .constant(Const::Components, law.components(self.dimensions))
            .set(Param::SideX, *columns)
            .set(Param::SideY, *rows)
            .set(Param::SideZ, *slices)
    }

    /// Starts one that also includes `cell/material.wgsl`.
    pub fn kernel(&self, depth: usize, program: Program) -> Kernel<'_> {
        let level = &self.levels[depth];
        let [lame, shear] =
            if let Law::Elasticity { lame, shear } = level.law { [lame, shear] } else { [0.0, 1.0] };
        self.on_grid(depth, program)
            .set(Param::Lame, lame)
            .set(Param::Shear, shear)
            .bind(Binding::Shares, &level.shares)
    }

    /// Runs one that includes `cell/output.wgsl`.
    pub fn field(&self, depth: usize, kernel: Kernel<'_>) -> Tensor {
        let output = Tensor::allocate(kernel.gpu(), &[self.floats_at(depth)]);
        kernel.bind(Binding::Output, &output).run(self.levels[depth].lattice.sites());
        output
    }

    fn cycle(&self, depth: usize, rhs: &Tensor) -> Tensor {
        let with_rhs = |kernel| {
            Kernel::bind(kernel, Binding::Rhs, rhs).bind(Binding::Weights, &self.levels[depth].weights)
        };
        let swept = if depth + 1 < self.levels.len() {
            let defect = self.field(depth, with_rhs(self.kernel(depth, Program::CellDefect)));
            let coarse_rhs = self
                .field(depth + 1, self.on_grid(depth, Program::CellRestrict).bind(Binding::Input, &defect));
            let correction = self.cycle(depth + 1, &coarse_rhs);
            self.field(
                depth,
                with_rhs(self.on_grid(depth, Program::CellProlong)).bind(Binding::Input, &correction),
            )
        } else {
            Tensor::zeros(rhs.gpu(), rhs.shape())
        };
        self.field(depth, with_rhs(self.kernel(depth, Program::CellSmooth)).bind(Binding::Input, &swept))
    }
}

impl Operator for Hierarchy {
    fn apply(&self, vector: &Tensor) -> Tensor {
        self.field(0, self.kernel(0, Program::CellApply).bind(Binding::Input, vector))
    }
}

impl Preconditioner for Hierarchy {
    fn precondition(&self, residual: &Tensor) -> Tensor {
        self.cycle(0, residual)
    }

    fn steps_between_checks(&self) -> usize {
        3
    }
}
