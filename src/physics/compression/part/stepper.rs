//! The time step on the device: element forces, contact, then the nodes' motion.

use super::body::Body;
use crate::error::Result;
use crate::gpu::{Binding, Const, Gpu, Kernel, Param, Program};
use crate::physics::residuals::CURVE_POINTS;
use crate::physics::{read, upload};
use crate::tensor::Tensor;

/// Steps between searches for walls that may touch. Even a snapping wall takes longer to cross an element.
pub const SEARCH_STEPS: usize = 16;
/// In place of its mass, a node that a plate holds has one of these.
pub const ON_GROUND: f64 = -1.0;
pub const ON_PLATE: f64 = -2.0;

/// The shaders in `shaders/crush` describe each table.
pub struct Stepper<'a> {
    body: &'a Body,
    elements: Tensor,
    nodes: Tensor,
    corners: Tensor,
    links: Tensor,
    /// In nodes, around one void.
    longest_wall: usize,
    prony: Tensor,
    pub step: usize,
    pub motion: Tensor,
    pub masses: Tensor,
    overstress: Tensor,
    surface: Tensor,
    neighbours: Tensor,
    touches: Tensor,
    pushes: Tensor,
    impulses: Tensor,
}

/// A Gauss point's state. Matrices are stored by columns.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Observation {
    pub deformation_gradient: [[f32; 2]; 2],
    pub piola_stress: [[f32; 2]; 2],
    pub viscous_stress: [[f32; 2]; 2],
    /// Per unit of area at rest.
    pub elastic_energy: f32,
    pub mises: f32,
    padding: [f32; 2],
}

impl<'a> Stepper<'a> {
    /// At rest.
    pub fn new(gpu: &Gpu, body: &'a Body) -> Self {
        let (mesh, surface_nodes) = (&body.mesh, body.mesh.surface_nodes());
        let (mut elements, mut places) = (Vec::new(), vec![Vec::new(); mesh.nodes.len()]);
        for (index, (element, samples)) in mesh.elements.iter().zip(body.samples.chunks(3)).enumerate() {
            elements.extend(element.nodes.iter().map(|&node| node as f64).chain([0.0; 2]));
            elements.extend(samples.iter().flat_map(|sample| sample.coordinate_slopes).flatten());
            for (place, &node) in element.nodes.iter().enumerate() {
                let squares = samples
                    .iter()
                    .map(|at| at.area / 3.0 * (at.slopes[place][0].powi(2) + at.slopes[place][1].powi(2)));
                places[node].push([(6 * index + place) as f64, squares.sum()]);
            }
        }
        let (mut nodes, mut corners) = (Vec::new(), Vec::new());
        for (&[x, y], places) in mesh.nodes.iter().zip(places) {
            nodes.extend([x, y, corners.len() as f64, (corners.len() + places.len()) as f64]);
            corners.extend(places);
        }
        let held = |(&[_, y], mass): (&[f64; 2], f64)| match y {
            0.0 => ON_GROUND,
            _ if y == mesh.extent[1] => ON_PLATE,
            _ => mass,
        };
        let zeros = |floats: usize| Tensor::zeros(gpu, &[floats]);
        Self {
            body,
            elements: upload(gpu, &elements),
            nodes: upload(gpu, &nodes),
            corners: upload(gpu, corners.as_flattened()),
            links: upload(
                gpu,
                &body.links().into_iter().flatten().map(|node| node as f64).collect::<Vec<_>>(),
            ),
            prony: upload(gpu, &body.relaxations.iter().flat_map(|term| term.packed()).collect::<Vec<_>>()),
            longest_wall: body.longest_wall(),
            step: 0,
            motion: zeros(4 * mesh.nodes.len()),
            masses: upload(gpu, &mesh.nodes.iter().zip(body.masses()).map(held).collect::<Vec<_>>()),
            overstress: zeros(4 * body.samples.len() * body.relaxations.len()),
            surface: upload(gpu, mesh.nodes[..surface_nodes].as_flattened()),
            neighbours: zeros(8 * surface_nodes),
            touches: zeros(2 * surface_nodes),
            pushes: zeros(3 * surface_nodes),
            impulses: zeros((CURVE_POINTS + 1) * surface_nodes),
        }
    }

    fn element_kernel(&self, program: Program) -> Kernel<'_> {
        self.body
            .stiffening
            .given_to(self.motion.gpu().kernel(program))
            .constant(Const::Terms, self.body.relaxations.len())
            .set(Param::Shear, self.body.shear)
            .set(Param::Lame, self.body.lame)
            .set(Param::MeanLame, self.body.mean_lame)
            .bind(Binding::Motion, &self.motion)
            .bind(Binding::Overstress, &self.overstress)
            .bind(Binding::Elements, &self.elements)
    }

    pub fn advance(&mut self) {
        let (body, gpu) = (self.body, self.motion.gpu());
        let (elements, surface_nodes) = (body.mesh.elements.len(), body.mesh.surface_nodes());
        let [forces, moduli, overstress, motion, masses] =
            [12 * elements, elements, self.overstress.size(), self.motion.size(), self.masses.size()]
                .map(|floats| Tensor::allocate(gpu, &[floats]));
        let viscous = body.relaxations.iter().map(|term| 7.0 / 3.0 * term.shear_gain + term.bulk_gain);
        self.element_kernel(Program::CrushForces)
            .set(Param::ViscousModulus, viscous.sum::<f64>())
            .bind(Binding::Prony, &self.prony)
            .bind(Binding::Forces, &forces)
            .bind(Binding::Moduli, &moduli)
            .bind(Binding::NewOverstress, &overstress)
            .run(elements);

        let on_surface = |program| {
            let kernel = gpu.kernel(program).set(Param::Side, body.element_pixels);
            kernel.bind(Binding::Surface, &self.surface).bind(Binding::Neighbours, &self.neighbours)
        };
        if self.step.is_multiple_of(SEARCH_STEPS) {
            let search = on_surface(Program::CrushNeighbours).costing(20 * self.longest_wall);
            search.bind(Binding::Links, &self.links).bind(Binding::Nodes, &self.nodes).run(surface_nodes);
        }
        on_surface(Program::CrushContact)
            .set(Param::Friction, body.friction)
            .bind(Binding::Motion, &self.motion)
            .bind(Binding::Touches, &self.touches)
            .bind(Binding::Pushes, &self.pushes)
            .run(surface_nodes);

        let point = (self.step / body.half_interval_steps).div_ceil(2).min(CURVE_POINTS);
        gpu.kernel(Program::CrushAdvance)
            .set(Param::SurfaceNodes, surface_nodes)
            .set(Param::Plate, body.mesh.extent[1] - body.plate_speed * (self.step + 1) as f64)
            .set(Param::PlateSpeed, body.plate_speed)
            .set(Param::Retention, body.retention)
            .set(Param::FirstImpulse, point * surface_nodes)
            .bind(Binding::Motion, &self.motion)
            .bind(Binding::Forces, &forces)
            .bind(Binding::Moduli, &moduli)
            .bind(Binding::Masses, &self.masses)
            .bind(Binding::Nodes, &self.nodes)
            .bind(Binding::Corners, &self.corners)
            .bind(Binding::Pushes, &self.pushes)
            .bind(Binding::NewMotion, &motion)
            .bind(Binding::NewMasses, &masses)
            .bind(Binding::Surface, &self.surface)
            .bind(Binding::Impulses, &self.impulses)
            .run(masses.size());
        (self.motion, self.masses, self.overstress) = (motion, masses, overstress);
        self.step += 1;
    }

    pub fn observe(&self) -> Result<Vec<Observation>> {
        let observations = Tensor::allocate(self.motion.gpu(), &[16 * self.body.samples.len()]);
        let kernel = self.element_kernel(Program::CrushObserve).bind(Binding::Observations, &observations);
        kernel.run(self.body.mesh.elements.len());
        Ok(bytemuck::cast_slice(&observations.read()?).to_vec())
    }

    /// On the plate, over the interval around each curve point.
    pub fn impulses(&self) -> Result<Vec<f64>> {
        Ok(read(&self.impulses)?
            .chunks(self.body.mesh.surface_nodes())
            .map(|nodes| nodes.iter().sum())
            .collect())
    }
}
