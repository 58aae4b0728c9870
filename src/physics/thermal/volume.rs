//! Heat through a volume between two plates, by the solver of cells. A layer of empty elements along x and
//! along z insulates the sides.

use std::sync::Arc;

use nalgebra::DMatrix;
use serde_json::{Value, json};

use super::{ThermalSettings, kelvins};
use crate::error::Result;
use crate::foam::{Foam, Lattice};
use crate::io::Artifact;
use crate::io::export::vti;
use crate::part::{Fidelity, rasters};
use crate::physics::cell::{ErrorBar, Homogenised, Law, Problem, homogenise, tolerance};
use crate::physics::interface::{Query, Reading, Run, Solved, Use};

struct Block {
    foam: Foam,
    solved: Homogenised,
    /// From the solver's tensor to W/(m K).
    unit: f64,
    half_width: Option<f64>,
}

impl Block {
    fn k_eff(&self) -> f64 {
        self.unit * self.solved.tensor[0]
    }
}

/// The solver's site of a voxel.
fn site_of(voxel: usize, foam: Lattice, solver: Lattice) -> usize {
    let [slice, row, column] = foam.position(voxel);
    solver.site([slice, foam.sides[1] - 1 - row, column])
}

impl ThermalSettings {
    fn conduct_block(&self, foam: Foam, query: &Query<'_>) -> Result<Block> {
        let ([slices, rows, columns], highest) = (foam.lattice().sides, self.bounds()[1]);
        let lattice = Lattice { sides: [slices + 1, rows, columns + 1], wraps: true };
        let mut shares = vec![0.0; lattice.sites()];
        for (voxel, &density) in foam.density().iter().enumerate() {
            shares[site_of(voxel, foam.lattice(), lattice)] =
                (self.k_void + (self.k_solid - self.k_void) * f64::from(density)) / highest;
        }
        let all = Problem::periodic(lattice, Law::Conduction, shares);
        let problem = Problem { loads: vec![all.loads[1]], has_plates: true, ..all };
        let solved = homogenise(
            query.gpu,
            problem,
            tolerance(query, lattice, self.max_iterations, "thermal.max_iterations"),
        )?;
        Ok(Block {
            unit: highest * lattice.sites() as f64 / foam.density().len() as f64,
            foam,
            solved,
            half_width: None,
        })
    }

    /// Each output is from top to bottom, or else of the foam turned on its side.
    pub(super) fn solve_volume(&self, foam: &Foam, is_turned: &[bool], query: &Query<'_>) -> Result<Solved> {
        let mut solved = Solved { readings: Vec::new(), run: None };
        for &is_turned in is_turned {
            let turned = |foam: Foam| if is_turned { foam.transposed() } else { foam };
            let block = if query.fidelity == Fidelity::Part && query.purpose == Use::Check {
                let [fine, coarse] = rasters(foam, self.refinement().factors(foam.lattice())).map(turned);
                let (coarser, block) =
                    (self.conduct_block(coarse, query)?.k_eff(), self.conduct_block(fine, query)?);
                let [coarser, finer] =
                    [coarser, block.k_eff()].map(|k_eff| DMatrix::from_element(1, 1, k_eff));
                let half_width = ErrorBar::new(coarser, &block.foam, Law::Conduction)
                    .half_width(&finer, |tensor| tensor[0]);
                Block { half_width: Some(half_width), ..block }
            } else {
                self.conduct_block(turned(foam.clone()), query)?
            };
            let mut reading = Reading { uncertainty: block.half_width, ..Reading::new(block.k_eff(), None) };
            if query.purpose.wants_slopes() {
                let rate = block.unit * (self.k_solid - self.k_void) / self.bounds()[1];
                let by_share = block.solved.slopes(&[DMatrix::from_element(1, 1, rate)])?;
                let slope = |voxel| {
                    by_share[site_of(voxel, block.foam.lattice(), block.solved.problem.lattice)] as f32
                };
                let slopes: Vec<f32> = (0..foam.density().len()).map(slope).collect();
                reading.slopes = if is_turned { block.foam.size().transpose(&slopes) } else { slopes };
            }
            solved.readings.push(reading);
            solved.run = if is_turned { solved.run } else { Some(Arc::new(block)) };
        }
        Ok(solved)
    }
}

impl Run for Block {
    fn summary(&self) -> Value {
        json!({ "k_eff": self.k_eff(), "iterations": self.solved.iterations })
    }

    fn uncertainty(&self) -> Option<Value> {
        self.half_width.map(|half_width| json!({ "k_eff": half_width }))
    }

    fn figures(&self, _foam: &Foam) -> Result<Vec<Artifact>> {
        Ok(Vec::new())
    }

    fn fields(&self, _foam: &Foam, width_mm: f64) -> Result<Vec<Artifact>> {
        let (size, whole, nodes) =
            (self.foam.size(), self.solved.whole_field()?, self.foam.lattice().resized(|side| side + 1));
        let share =
            |[z, row, x]: [usize; 3]| (whole(0, [x, size.rows - row, z])[0] / size.rows as f64) as f32;
        let shares: Vec<f32> = (0..nodes.sites()).map(|node| share(nodes.position(node))).collect();
        Ok(vec![Artifact::file(
            "fields.vti",
            vti(&self.foam, width_mm / size.columns as f64, &[kelvins(&shares)]),
        )])
    }
}
