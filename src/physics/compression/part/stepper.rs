//! The time step on the device: element forces, contact, then the nodes' motion.

use super::body::Body;
use super::crushable::{ON_GROUND, ON_PLATE, Plate, Stepping};
use crate::error::Result;
use crate::gpu::{Binding, Const, Gpu, Kernel, Param, Program};
use crate::physics::{read_each, upload, upload_each};
use crate::tensor::Tensor;

/// Steps between searches for walls that may touch. Even a snapping wall takes longer to cross an element.
pub const SEARCH_STEPS: usize = 12;
/// A segment of a wall is at most three quarters of an element's side, and may be stretched by two thirds.
const NODES_PER_SIDE: f64 = 0.8;
/// The shaders in `shaders/crush` describe each table. A smaller design's are filled up with zeros, which
/// nothing of its own refers to.
pub struct Stepper<'a> {
    /// They differ only in their meshes and their friction.
    bodies: &'a [Body],
    traits: Tensor,
    elements: Tensor,
    nodes: Tensor,
    places: Tensor,
    rims: Tensor,
    links: Tensor,
    /// In nodes, around one void.
    longest_wall: usize,
    prony: Tensor,
    hardening: Tensor,
    step: usize,
    pub motion: Tensor,
    pub swelling: Tensor,
    overstress: Tensor,
    neighbours: Tensor,
    touches: Tensor,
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
    /// Along the depth, like the next three.
    pub stretch: f32,
    pub viscous_depth_stress: f32,
    pub stretch_slope: [f32; 2],
    pub slope_stress: [f32; 2],
    pub plastic_strain: f32,
    spare: [f32; 3],
}

/// A node's state beside its motion. Where the faces are held, only its mass means anything.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Swelling {
    pub strain: f32,
    pub rate: f32,
    pub mass: f32,
    impulse: f32,
}

/// How a body's elements and nodes refer to each other.
#[derive(Default)]
struct Tables {
    elements: Vec<f64>,
    nodes: Vec<f64>,
    places: Vec<f64>,
    rims: Vec<f64>,
}

impl Tables {
    fn of(body: &Body) -> Self {
        let (mesh, mut tables) = (&body.mesh, Self::default());
        let mut places = vec![Vec::new(); mesh.nodes.len()];
        for (index, (element, samples)) in mesh.elements.iter().zip(body.samples.chunks(3)).enumerate() {
            tables.elements.extend(element.nodes.iter().map(|&node| node as f64).chain([0.0; 2]));
            tables.elements.extend(samples.iter().flat_map(|sample| sample.coordinate_slopes).flatten());
            for (place, (&node, mass)) in element.nodes.iter().zip(body.needed_masses(index)).enumerate() {
                places[node].push([(6 * index + place) as f64, mass]);
            }
        }
        let links = body.links();
        for (node, ((&[x, y], places), ends)) in mesh.nodes.iter().zip(places).zip(body.ends()).enumerate() {
            let (first, link) = (tables.places.len() / 2, links.get(node));
            let before = link.filter(|_| ends.is_none()).map_or(-1.0, |link| link[1] as f64);
            tables.nodes.extend([
                before,
                if ends.is_none() { y } else { 0.0 },
                first as f64,
                (first + places.len()) as f64,
            ]);
            tables.places.extend(places.as_flattened());
            let [start, end] = ends.unwrap_or([node; 2]).map(|corner| corner as f64);
            tables.rims.extend(link.iter().flat_map(|_| [x, y, start, end]));
        }
        tables
    }
}

/// A side on either plate stays straight, as one on the ground does.
fn unswollen(body: &Body) -> Vec<f64> {
    let held = |((&[_, y], mass), ends): ((&[f64; 2], f64), Option<_>)| match y {
        _ if y == body.mesh.extent[1] && ends.is_none() => ON_PLATE,
        _ if y == body.mesh.extent[1] || y == 0.0 => ON_GROUND,
        _ => mass,
    };
    body.mesh
        .nodes
        .iter()
        .zip(body.masses())
        .zip(body.ends())
        .map(held)
        .flat_map(|mass| [0.0, 0.0, mass, 0.0])
        .collect()
}

impl<'a> Stepper<'a> {
    /// At rest.
    pub fn new(gpu: &Gpu, bodies: &'a [Body]) -> Self {
        let (gpu, tables) = (&gpu.for_designs(bodies.len()), Vec::from_iter(bodies.iter().map(Tables::of)));
        let each = |list: fn(&Body) -> Vec<f64>| upload_each(gpu, bodies.iter().map(list));
        let most = |count: fn(&Body) -> usize| bodies.iter().map(count).fold(0, usize::max);
        let zeros = |floats: usize| Tensor::zeros(gpu, &[floats]);
        let surface_nodes = most(|body| body.mesh.surface_nodes());
        Self {
            bodies,
            traits: each(|body| body.traits([0.0; 2]).into()),
            elements: upload_each(gpu, tables.iter().map(|tables| &tables.elements)),
            nodes: upload_each(gpu, tables.iter().map(|tables| &tables.nodes)),
            places: upload_each(gpu, tables.iter().map(|tables| &tables.places)),
            rims: upload_each(gpu, tables.iter().map(|tables| &tables.rims)),
            links: each(|body| body.links().into_iter().flatten().map(|node| node as f64).collect()),
            prony: upload(gpu, &bodies[0].law.prony_table()),
            hardening: upload(gpu, &bodies[0].yielding.as_ref().map_or(vec![0.0; 4], |solid| solid.table())),
            longest_wall: most(Body::longest_wall),
            step: 0,
            motion: zeros(4 * most(|body| body.mesh.nodes.len())),
            swelling: each(unswollen),
            overstress: zeros(4 * most(|body| body.samples.len()) * bodies[0].overstresses()),
            neighbours: zeros(8 * surface_nodes),
            touches: zeros(2 * surface_nodes),
        }
    }

    fn most_elements(&self) -> usize {
        self.elements.size() / 20
    }

    fn most_surface_nodes(&self) -> usize {
        self.rims.size() / 4
    }

    fn element_kernel(&self, program: Program) -> Kernel<'_> {
        let body = &self.bodies[0];
        body.law
            .given_to(self.motion.gpu().kernel(program))
            .constant(Const::Terms, body.overstresses())
            .constant(Const::Yields, body.yielding.is_some())
            .set(Param::YieldShear, body.yielding.as_ref().map_or(0.0, |solid| solid.shear))
            .set(
                Param::PressureSpread,
                body.yielding.as_ref().map_or(0.0, |solid| solid.hardening().highest_mpa()),
            )
            .constant(Const::Swells, body.faces.is_some())
            .set(Param::MeanLame, body.mean_lame)
            .set(Param::FaceShear, body.faces.map_or(0.0, |faces| faces.shear))
            .bind(Binding::Swelling, &self.swelling)
            .bind(Binding::Motion, &self.motion)
            .bind(Binding::Overstress, &self.overstress)
            .bind(Binding::Elements, &self.elements)
    }

    /// Design by design, three for each element.
    pub fn observe(&self) -> Result<Vec<Vec<Observation>>> {
        let observations = Tensor::allocate(self.motion.gpu(), &[24 * 3 * self.most_elements()]);
        let kernel = self.element_kernel(Program::CrushObserve).bind(Binding::Observations, &observations);
        kernel.run(self.most_elements());
        self.read_each(&observations, |body| body.samples.len())
    }

    /// Each design's own entries of a table.
    pub(super) fn read_each<T: bytemuck::Pod>(
        &self,
        table: &Tensor,
        count: fn(&Body) -> usize,
    ) -> Result<Vec<Vec<T>>> {
        read_each(table, self.bodies.iter().map(count))
    }

    pub(super) fn yields(&self) -> bool {
        self.bodies[0].yielding.is_some()
    }
}

impl Stepping for Stepper<'_> {
    fn advance(&mut self, plate: Plate) {
        let (body, gpu) = (&self.bodies[0], self.motion.gpu());
        let (elements, surface_nodes) = (self.most_elements(), self.most_surface_nodes());
        let [forces, overstress, motion, swelling] =
            [24 * elements, self.overstress.size(), self.motion.size(), self.swelling.size()]
                .map(|floats| Tensor::allocate(gpu, &[floats]));
        let viscous = body.law.relaxations.iter().map(|term| 7.0 / 3.0 * term.shear_gain + term.bulk_gain);
        self.element_kernel(Program::CrushForces)
            .set(Param::ViscousModulus, viscous.sum::<f64>())
            .set(Param::HardeningRows, self.hardening.size() / 4)
            .bind(Binding::Hardening, &self.hardening)
            .bind(Binding::Prony, &self.prony)
            .bind(Binding::Forces, &forces)
            .bind(Binding::NewOverstress, &overstress)
            .run(elements);

        let [surface, pushes, touches] =
            [4, 4, 2].map(|floats| Tensor::allocate(gpu, &[floats * surface_nodes]));
        gpu.kernel(Program::CrushSurface)
            .bind(Binding::Motion, &self.motion)
            .bind(Binding::Rims, &self.rims)
            .bind(Binding::NewSurface, &surface)
            .bind(Binding::ClearedPushes, &pushes)
            .run(surface_nodes);
        let on_surface = |program| {
            let kernel = gpu.kernel(program).set(Param::Side, body.clock.element_pixels);
            kernel.bind(Binding::Surface, &surface).bind(Binding::Neighbours, &self.neighbours)
        };
        if self.step.is_multiple_of(SEARCH_STEPS) {
            let search = on_surface(Program::CrushNeighbours).costing(20 * self.longest_wall);
            let has_islands =
                |body: &Body| body.mesh.loops.windows(2).any(|pair| pair[0].void == pair[1].void);
            let search = search.set(
                Param::NodesPerSide,
                if self.bodies.iter().any(has_islands) { 0.0 } else { NODES_PER_SIDE },
            );
            search.bind(Binding::Links, &self.links).bind(Binding::Rims, &self.rims).run(surface_nodes);
        }
        on_surface(Program::CrushContact)
            .set(Param::Penalty, body.penalty)
            .bind(Binding::Traits, &self.traits)
            .bind(Binding::Touches, &self.touches)
            .bind(Binding::NewTouches, &touches)
            .bind(Binding::Pushes, &pushes)
            .run(surface_nodes);

        gpu.kernel(Program::CrushAdvance)
            .constant(Const::Swells, body.faces.is_some())
            .set(Param::FaceInertia, body.faces.map_or(1.0, |faces| faces.inertia))
            .set(Param::Plate, plate.height)
            .set(Param::PlateSpeed, plate.speed)
            .set(Param::Retention, body.clock.retention)
            .set(Param::KeptImpulse, f64::from(plate.sums_impulse))
            .bind(Binding::Motion, &self.motion)
            .bind(Binding::Forces, &forces)
            .bind(Binding::Swelling, &self.swelling)
            .bind(Binding::Nodes, &self.nodes)
            .bind(Binding::Places, &self.places)
            .bind(Binding::Traits, &self.traits)
            .bind(Binding::Pushed, &pushes)
            .bind(Binding::NewMotion, &motion)
            .bind(Binding::NewSwelling, &swelling)
            .run(swelling.size() / 4);
        (self.motion, self.swelling, self.overstress, self.touches) = (motion, swelling, overstress, touches);
        self.step += 1;
    }

    fn steps_done(&self) -> usize {
        self.step
    }

    fn impulses(&self) -> &Tensor {
        &self.swelling
    }

    fn plate_nodes(&self) -> usize {
        self.most_surface_nodes()
    }

    fn traits(&mut self) -> &mut Tensor {
        &mut self.traits
    }
}
