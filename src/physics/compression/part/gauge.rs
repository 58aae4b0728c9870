//! How the whole curve answers a move of the part's walls.
//!
//! Near equilibrium the force is the rate at which the part takes up energy. Moving a node of the
//! mesh at rest, while the crushed mesh stays where it is, changes that energy by the integral of
//! Eshelby's W I - F^T P against the slope of the node's shape function. Contact sees only the crushed
//! mesh, so this also holds for a wall that touches another. In a solid that yields, W includes the plastic work, which
//! is exact as long as no point unloads.

use std::array::from_fn;

use super::body::Body;
use super::crushable::Gauging;
use super::moment::Moment;
use super::stepper::Observation;
use crate::part::WallSlopes;

pub struct Gauge<'a> {
    body: &'a Body,
    pub walls: WallSlopes,
    last: Vec<Observation>,
    viscous_work: Vec<f32>,
}

impl<'a> Gauge<'a> {
    pub fn new(body: &'a Body, walls: WallSlopes) -> Self {
        Self { body, walls, last: Vec::new(), viscous_work: vec![0.0; body.samples.len()] }
    }

    /// All that a point has taken up.
    fn energy(&self, point: usize, seen: &Observation) -> f32 {
        seen.elastic_energy + self.viscous_work[point] + self.body.plastic_work(seen.plastic_strain) as f32
    }
}

impl Gauging<Moment> for Gauge<'_> {
    fn slopes(&mut self, Moment { points: frame, .. }: &Moment) -> Vec<f32> {
        for ((work, before), now) in self.viscous_work.iter_mut().zip(&self.last).zip(frame) {
            for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let change = now.deformation_gradient[i][j] - before.deformation_gradient[i][j];
                *work += (now.viscous_stress[i][j] + before.viscous_stress[i][j]) / 2.0 * change;
            }
            *work += (now.viscous_depth_stress + before.viscous_depth_stress) / 2.0
                * (now.stretch - before.stretch);
        }
        let mut by_node = vec![[0.0; 2]; self.body.mesh.nodes.len()];
        for (point, (seen, sample)) in frame.iter().zip(&self.body.samples).enumerate() {
            let (energy, f, p) = (self.energy(point, seen), seen.deformation_gradient, seen.piola_stress);
            let eshelby: [[f64; 2]; 2] = from_fn(|i| {
                let along_depth = seen.slope_stress.map(|stress| seen.stretch_slope[i] * stress);
                from_fn(|j| {
                    f64::from(
                        energy * f32::from(i == j) - f[i][0] * p[j][0] - f[i][1] * p[j][1] - along_depth[j],
                    )
                })
            });
            for (&node, [x, y]) in self.body.mesh.elements[point / 3].nodes.iter().zip(sample.slopes) {
                by_node[node] = from_fn(|i| {
                    by_node[node][i] + sample.area / 3.0 * (eshelby[i][0] * x + eshelby[i][1] * y)
                });
            }
        }
        self.last = frame.to_vec();
        self.walls.by_pixel(&by_node)
    }

    fn elastic_share_slopes(&self, Moment { points, .. }: &Moment) -> Vec<f32> {
        let elastic = |point: usize| points[point].elastic_energy;
        let whole = |point: usize| self.energy(point, &points[point]);
        let [kept, all] = [&elastic as &dyn Fn(usize) -> f32, &whole].map(|density| {
            self.body.integral((0..points.len()).map(|point| density(point).into())).max(1e-30) as f32
        });
        self.walls.beside(&self.body.at_nodes(|point| (elastic(point) - kept / all * whole(point)) / all))
    }
}
