//! A volume's time step on the device: the bricks' forces, contact, then the nodes' motion.

use std::cell::OnceCell;

use super::body::{PLATES, Volume};
use super::tables;
use crate::error::Result;
use crate::gpu::{Binding, Const, Gpu, Kernel, Param, Program};
use crate::physics::compression::part::crushable::{Plate, Stepping};
use crate::physics::{read_each, upload, upload_each};
use crate::tensor::Tensor;

/// Of the kernels whose buffers do not show how long they take, in operations.
const FORCES_COST: usize = 1500;
const SEARCH_COST: usize = 5000;
/// The most pairs that one invocation takes: on a software adapter, and on a GPU.
const PAIRS_EACH: [usize; 2] = [128, 2];

/// A smaller design's tables are filled up with zeros, which nothing of its own refers to.
pub struct Stepper<'a> {
    bodies: &'a [Volume],
    traits: Tensor,
    bricks: Tensor,
    nodes: Tensor,
    places: Tensor,
    patches: Tensor,
    centres: Tensor,
    vertices: OnceCell<Tensor>,
    prony: Tensor,
    hardening: Tensor,
    plate_nodes: usize,
    step: usize,
    displacements: Tensor,
    velocities: Tensor,
    memory: Tensor,
    pairs: Tensor,
    count: Tensor,
    touches: Tensor,
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Motion {
    pub velocity: [f32; 3],
    /// Negative where a plate holds the node.
    pub mass: f32,
}

/// Of a place in a brick. All after its stress is of the whole brick, and per volume.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Observation {
    pub displacement: [f32; 3],
    pub mises: f32,
    pub elastic_energy: f32,
    /// Viscous or plastic.
    pub work: f32,
    pub plastic_strain: f32,
    pub rms_mises: f32,
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Touch {
    pub friction: [f32; 3],
    pub depth: f32,
}

#[derive(Debug, Clone, Copy)]
pub enum Probes {
    Centres,
    /// With the two that stand for the plates.
    Patches,
    Vertices,
}

/// For a kernel that includes `bricks/bins.wgsl`.
fn binned(kernel: Kernel<'_>, [x, y, z]: [usize; 3], reach: f64) -> Kernel<'_> {
    kernel.set(Param::BinsX, x).set(Param::BinsY, y).set(Param::BinsZ, z).set(Param::Reach, reach)
}

impl<'a> Stepper<'a> {
    pub fn new(gpu: &Gpu, bodies: &'a [Volume]) -> Self {
        let gpu = &gpu.for_designs(bodies.len());
        let each = |list: fn(&Volume) -> Vec<f64>| upload_each(gpu, bodies.iter().map(list));
        let zeros = |floats: usize| Tensor::zeros(gpu, &[floats]);
        let gatherings = Vec::from_iter(bodies.iter().map(tables::gathering));
        let (bricks, patches, velocities) =
            (each(tables::bricks), each(tables::patches), each(tables::velocities));
        Self {
            bodies,
            traits: each(|body| body.traits([0.0; 2]).into()),
            nodes: upload_each(gpu, gatherings.iter().map(|own| &own.nodes)),
            places: upload_each(gpu, gatherings.iter().map(|own| &own.places)),
            centres: each(tables::centres),
            vertices: OnceCell::new(),
            prony: upload(gpu, &bodies[0].law.prony_table()),
            hardening: upload(gpu, &bodies[0].yielding.as_ref().map_or(vec![0.0; 4], |solid| solid.table())),
            plate_nodes: bodies.iter().map(|body| body.bricks.top_nodes()).fold(0, usize::max),
            step: 0,
            displacements: zeros(velocities.size()),
            memory: zeros((bricks.size() / 4 * bodies[0].memory_vectors()).max(4)),
            pairs: zeros(patches.size() / 12 * 8),
            count: zeros(1),
            touches: zeros(patches.size() / 3),
            bricks,
            patches,
            velocities,
        }
    }

    fn gpu(&self) -> &Gpu {
        self.displacements.gpu()
    }

    fn most_patches(&self) -> usize {
        self.patches.size() / 12
    }

    /// For one that includes `bricks/field.wgsl`.
    fn field_kernel(&self, program: Program) -> Kernel<'_> {
        let [x, y, z] = self.bodies[0].bricks.side;
        let kernel =
            self.gpu().kernel(program).set(Param::SideX, x).set(Param::SideY, y).set(Param::SideZ, z);
        kernel.bind(Binding::Displacements, &self.displacements).bind(Binding::Bricks, &self.bricks)
    }

    /// And `bricks/solid.wgsl`.
    fn solid_kernel(&self, program: Program) -> Kernel<'_> {
        let body = &self.bodies[0];
        body.law
            .given_to(self.field_kernel(program))
            .constant(Const::Yields, body.yielding.is_some())
            .constant(Const::Relaxes, body.branches() > 0)
            .set(Param::Branches, body.branches())
            .set(Param::BendingShear, body.bending_shear)
            .set(Param::BendingPoisson, body.bending_poisson)
            .bind(Binding::Memory, &self.memory)
    }

    fn search(&mut self) {
        let (Volume { bricks, contact, .. }, gpu) = (&self.bodies[0], self.gpu());
        let bins = bricks.extent.map(|length| ((length / contact.reach) as usize).next_power_of_two().max(4));
        let [surface, pairs] = [(); 2].map(|()| Tensor::allocate(gpu, &[8 * self.most_patches()]));
        let [heads, count] = [bins.iter().product(), 1].map(|words| Tensor::zeros(gpu, &[words]));
        binned(self.field_kernel(Program::BricksSurface), bins, contact.reach)
            .bind(Binding::Patches, &self.patches)
            .bind(Binding::Traits, &self.traits)
            .bind(Binding::NewSurface, &surface)
            .bind(Binding::NewHeads, &heads)
            .run(self.most_patches());
        binned(gpu.kernel(Program::BricksNeighbours), bins, contact.reach)
            .set(Param::Margin, contact.margin)
            .bind(Binding::Surface, &surface)
            .bind(Binding::Heads, &heads)
            .bind(Binding::Patches, &self.patches)
            .bind(Binding::Traits, &self.traits)
            .bind(Binding::NewPairs, &pairs)
            .bind(Binding::NewCount, &count)
            .bind(Binding::Touches, &self.touches)
            .costing(SEARCH_COST)
            .run(self.most_patches());
        (self.pairs, self.count) = (pairs, count);
    }

    pub fn motions(&self) -> Result<Vec<Vec<Motion>>> {
        read_each(&self.velocities, self.bodies.iter().map(|body| body.bricks.nodes.len()))
    }

    /// With the two that stand for the plates.
    pub fn touches(&self) -> Result<Vec<Vec<Touch>>> {
        read_each(&self.touches, self.bodies.iter().map(|body| PLATES + body.patches.len()))
    }

    pub fn observe(&self, probes: Probes) -> Result<Vec<Vec<Observation>>> {
        let vertices = || upload_each(self.gpu(), self.bodies.iter().map(tables::vertices));
        let (table, pitch, count): (_, usize, fn(&Volume) -> usize) = match probes {
            Probes::Centres => (&self.centres, 1, |body| body.bricks.elements.len()),
            Probes::Patches => (&self.patches, 3, |body| PLATES + body.patches.len()),
            Probes::Vertices => (self.vertices.get_or_init(vertices), 1, |body| body.bricks.hosts.len()),
        };
        let most = table.size() / (4 * pitch);
        let observations = Tensor::allocate(self.gpu(), &[8 * most]);
        self.solid_kernel(Program::BricksObserve)
            .set(Param::Pitch, pitch)
            .bind(Binding::Probes, table)
            .bind(Binding::Observations, &observations)
            .costing(FORCES_COST)
            .run(most);
        read_each(&observations, self.bodies.iter().map(count))
    }
}

impl Stepping for Stepper<'_> {
    fn advance(&mut self, plate: Plate) {
        let body = &self.bodies[0];
        if self.step.is_multiple_of(body.contact.search_steps) {
            self.search();
        }
        let gpu = self.gpu();
        let [forces, memory, displacements, velocities] =
            [2 * self.bricks.size(), self.memory.size(), self.velocities.size(), self.velocities.size()]
                .map(|floats| Tensor::allocate(gpu, &[floats]));
        self.solid_kernel(Program::BricksForces)
            .set(Param::ViscousShear, body.law.relaxations.iter().map(|term| term.shear_gain).sum::<f64>())
            .set(Param::ViscousBulk, body.law.relaxations.iter().map(|term| term.bulk_gain).sum::<f64>())
            .set(Param::HardeningRows, self.hardening.size() / 4)
            .bind(Binding::Velocities, &self.velocities)
            .bind(Binding::Hardening, &self.hardening)
            .bind(Binding::Prony, &self.prony)
            .bind(Binding::Forces, &forces)
            .bind(Binding::NewMemory, &memory)
            .costing(FORCES_COST)
            .run(self.bricks.size() / 16);

        let (pushes, pairs_each) =
            (Tensor::zeros(gpu, &[velocities.size()]), gpu.by_schedule(PAIRS_EACH[0], PAIRS_EACH[1]));
        self.field_kernel(Program::BricksContact)
            .set(Param::Penalty, body.contact.penalty)
            .bind(Binding::Velocities, &self.velocities)
            .bind(Binding::Patches, &self.patches)
            .bind(Binding::Traits, &self.traits)
            .bind(Binding::Pairs, &self.pairs)
            .bind(Binding::Count, &self.count)
            .bind(Binding::Touches, &self.touches)
            .bind(Binding::Pushes, &pushes)
            .heavy(pairs_each * FORCES_COST / 4)
            .run(self.most_patches().div_ceil(pairs_each).next_multiple_of(8));

        gpu.kernel(Program::BricksAdvance)
            .set(Param::Sinking, body.bricks.extent[1] - plate.height)
            .set(Param::PlateSpeed, plate.speed)
            .set(Param::Retention, body.units.clock.retention)
            .set(Param::KeptImpulse, f64::from(plate.sums_impulse))
            .bind(Binding::Forces, &forces)
            .bind(Binding::Places, &self.places)
            .bind(Binding::Displacements, &self.displacements)
            .bind(Binding::Velocities, &self.velocities)
            .bind(Binding::Pushed, &pushes)
            .bind(Binding::Nodes, &self.nodes)
            .bind(Binding::Traits, &self.traits)
            .bind(Binding::NewDisplacements, &displacements)
            .bind(Binding::NewVelocities, &velocities)
            .run(velocities.size() / 4);
        (self.displacements, self.velocities, self.memory) = (displacements, velocities, memory);
        self.step += 1;
    }

    fn steps_done(&self) -> usize {
        self.step
    }

    fn impulses(&self) -> &Tensor {
        &self.displacements
    }

    fn plate_nodes(&self) -> usize {
        self.plate_nodes
    }

    fn traits(&mut self) -> &mut Tensor {
        &mut self.traits
    }
}
