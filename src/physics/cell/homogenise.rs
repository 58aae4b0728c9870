//! Solves all load cases together, and takes the tensor from their energies.

use nalgebra::DMatrix;

use super::multigrid::{Hierarchy, Law};
use crate::error::{Result, require};
use crate::foam::Lattice;
use crate::gpu::{Binding, Gpu, MAX_BUFFER_FLOATS, Program};
use crate::physics::linear::{Tolerance, conjugate_gradient};
use crate::physics::upload;
use crate::tensor::{Tensor, sum_rows};

/// A kernel takes this many load cases at once.
const LANES: usize = 4;
/// Each pass restarts from an exactly differenced residual.
const MAX_PASSES: usize = 6;
/// The softest mode of a foam has about this share of the energy that it has without the periodic field.
const FIRST_GUESS: f64 = 0.05;
/// A mode with less than this share of the solid's stiffness is nearly a mechanism.
const SOFT: f64 = 3e-3;

pub struct Homogenised {
    pub lattice: Lattice,
    pub law: Law,
    /// In the law's unit. The order is x, y for conduction, and Voigt's for elasticity.
    pub tensor: DMatrix<f64>,
    /// See `cell/grid.wgsl`. The load's own rise is not in it.
    pub field: Tensor,
    /// See `cell/energies.wgsl`.
    energies: Tensor,
    pub shares: Vec<f64>,
    pub iterations: usize,
}

/// Each load case's mean gradient, as [axis][component].
pub fn load_cases(law: Law, dimensions: usize) -> Vec<[[f64; 3]; 3]> {
    let case = |entries: [[usize; 2]; 2]| {
        let mut gradient = [[0.0; 3]; 3];
        entries.into_iter().for_each(|[axis, component]| gradient[axis][component] += 0.5);
        gradient
    };
    let shears = &[[1, 2], [0, 2], [0, 1]][if dimensions == 2 { 2 } else { 0 }..];
    match law {
        Law::Conduction => (0..dimensions).map(|axis| case([[axis, 0]; 2])).collect(),
        Law::Elasticity { .. } => (0..dimensions)
            .map(|axis| [axis; 2])
            .chain(shears.iter().copied())
            .map(|[i, j]| case([[i, j], [j, i]]))
            .collect(),
    }
}

/// Each site's element has its share of the law. The lattice's rows run along y. `tolerance.absolute` bounds
/// the error in the energy norm, as a share of that of the cell's softest mode.
pub fn homogenise(
    gpu: &Gpu,
    lattice: Lattice,
    law: Law,
    shares: Vec<f64>,
    tolerance: Tolerance,
) -> Result<Homogenised> {
    let (cases, sites) = (load_cases(law, lattice.dimensions()), lattice.sites());
    let most_sites = MAX_BUFFER_FLOATS / (LANES * LANES);
    require!(
        sites <= most_sites,
        "a cell of {sites} pixels is past the limit of {most_sites}; pass --resize"
    );
    require!(cases.len() <= LANES, "the {} load cases of this cell do not fit one solve", cases.len());
    let slope =
        |at: usize| cases.get(at % LANES).map_or(0.0, |gradient| gradient[at / LANES / 3][at / LANES % 3]);
    let loads = upload(gpu, &Vec::from_iter((0..9 * LANES).map(slope)));
    let hierarchy = Hierarchy::new(gpu, lattice, law, shares.clone());
    let measure = |field: &Tensor| -> Result<(Tensor, DMatrix<f64>)> {
        let energies = Tensor::allocate(gpu, &[sites, LANES * LANES]);
        hierarchy
            .kernel(0, Program::CellEnergies)
            .bind(Binding::Loads, &loads)
            .bind(Binding::Input, field)
            .bind(Binding::Energies, &energies)
            .run(sites);
        let sums = gpu.read(&sum_rows(&energies, 1, LANES * LANES))?;
        Ok((
            energies,
            DMatrix::from_fn(cases.len(), cases.len(), |i, j| {
                f64::from(sums[LANES * i.min(j) + i.max(j)]) / sites as f64
            }),
        ))
    };
    // No mode is softer than the softest element, whatever rounding says.
    let floor = 0.1 * shares.iter().copied().fold(1.0, f64::min);
    let softest = |tensor: &DMatrix<f64>| tensor.symmetric_eigenvalues().min().max(floor);

    let (mut field, mut iterations) = (Tensor::zeros(gpu, &[hierarchy.floats()]), 0);
    let mut expected = FIRST_GUESS * shares.iter().sum::<f64>() / sites as f64;
    let mut pass = 0;
    loop {
        pass += 1;
        let unit = (expected * sites as f64).sqrt();
        // Coarse grids join what only the void holds, so the cycle underrates the error of so soft a mode.
        let tolerance =
            Tolerance { absolute: tolerance.absolute * (expected / SOFT).min(1.0).sqrt(), ..tolerance };
        let imbalance = hierarchy.field(
            0,
            hierarchy
                .kernel(0, Program::CellImbalance)
                .bind(Binding::Loads, &loads)
                .bind(Binding::Input, &field),
        );
        let correction = conjugate_gradient(&hierarchy, &hierarchy, &imbalance.scale(1.0 / unit), tolerance)?;
        field = field.combine(1.0, &correction.vector, unit);
        iterations += correction.iterations();
        let (energies, tensor) = measure(&field)?;
        let is_cut_short = tolerance.relative * correction.progress[0].first_norm > tolerance.absolute;
        if pass == MAX_PASSES || (!is_cut_short && 4.0 * softest(&tensor) > expected) {
            return Ok(Homogenised { lattice, law, tensor, field, energies, shares, iterations });
        }
        expected = softest(&tensor);
    }
}

impl Homogenised {
    /// Site by site, the slopes by its share of some sums of the tensor's entries, each with these weights.
    /// The field is a minimum, so they need no further solve.
    pub fn slopes(&self, sums: &[DMatrix<f64>]) -> Result<Vec<f64>> {
        let (energies, sites) = (self.energies.read()?, self.shares.len() as f64);
        let of_site = |(energies, share): (&[f32], &f64)| {
            let slope = |weights: &DMatrix<f64>| {
                let terms = weights.iter().enumerate().map(|(at, weight)| {
                    weight * f64::from(energies[LANES * (at / weights.nrows()) + at % weights.nrows()])
                });
                terms.sum::<f64>() / (share * sites)
            };
            Vec::from_iter(sums.iter().map(slope))
        };
        Ok(energies.chunks(LANES * LANES).zip(&self.shares).flat_map(of_site).collect())
    }

    /// At a node of the plane, which may lie in a copy of the cell: each component's whole value in a load case.
    pub fn whole_field(&self) -> Result<impl Fn(usize, [usize; 2]) -> [f64; 2]> {
        let (field, cases, components, lattice) =
            (self.field.read()?, load_cases(self.law, 2), self.law.components(2), self.lattice);
        Ok(move |case: usize, [x, y]: [usize; 2]| {
            let node = lattice.folded([0, y as isize, x as isize]);
            [0, components - 1].map(|component| {
                let periodic =
                    field[LANES * (components * node + component) + case] - field[LANES * component + case];
                f64::from(periodic)
                    + cases[case][0][component] * x as f64
                    + cases[case][1][component] * y as f64
            })
        })
    }
}
