//! One MLS-MPM step, and its adjoint right below it. Lengths are in cells and times in steps.

use super::Seed;
use crate::error::{Error, Result};
use crate::gpu::{Buffer, Gpu, Kernel};
use crate::physics::upload;
use crate::tensor::Tensor;

/// The rows at and below this one are the ground.
pub const GROUND_ROW: usize = 2;
/// The rows of the plate that material can reach.
pub const PLATE_ROWS: usize = 4;

/// A Maxwell branch in shear and one in bulk, over one step.
#[derive(Debug, Clone, Copy)]
pub struct Relaxation {
    pub shear_gain: f64,
    pub shear_decay: f64,
    pub bulk_gain: f64,
    pub bulk_decay: f64,
}

/// The constants of a run. Moduli are squared Courant numbers.
#[derive(Debug, Clone)]
pub struct Scene {
    pub columns: usize,
    pub plate_start: f64,
    pub plate_speed: f64,
    pub shear: f64,
    pub lame: f64,
    /// At least one.
    pub relaxations: Vec<Relaxation>,
    /// The share of its velocity that damping leaves a node.
    pub retention: f64,
    /// The same for the extra damping of the adjoint.
    pub adjoint_retention: f64,
    pub friction: f64,
    /// The mean damage above which two fields are separate; none for a single field.
    pub min_contact_damage: Option<f64>,
}

impl Scene {
    /// The row nearest the plate, which it holds with all above.
    pub fn plate_row(&self, step: usize) -> usize {
        (self.plate_start - self.plate_speed * step as f64).round() as usize
    }

    /// The rows in use at a step.
    pub fn rows(&self, step: usize) -> usize {
        self.plate_row(step) + PLATE_ROWS
    }

    /// The vectors of one particle's state.
    pub fn stride(&self) -> usize {
        3 + self.relaxations.len()
    }
}

/// What the adjoint of a step needs.
pub struct StepRecord {
    pub step: usize,
    pub state: Tensor,
    pub partitions: Buffer,
    pub sums: Buffer,
    pub velocities: Buffer,
}

/// Where a step adds the momentum that the plate removes, one entry per node of its rows.
#[derive(Clone, Copy)]
pub struct ReactionSlot<'a> {
    pub reactions: &'a Tensor,
    pub index: usize,
}

/// The running state of the backward pass.
pub struct Cotangents {
    pub state: Tensor,
    pub masses: Tensor,
    /// The size of each step's state cotangent, as float bits.
    magnitudes: Buffer,
}

pub struct Stepper {
    pub scene: Scene,
    particles: usize,
    origins: Tensor,
    masses: Tensor,
    traits: Tensor,
    prony: Tensor,
    status: Buffer,
}

impl Stepper {
    pub fn new(gpu: &Gpu, scene: Scene, seeds: &[Seed]) -> Self {
        let table = |row: fn(&Seed) -> Vec<f64>| upload(gpu, &seeds.iter().flat_map(row).collect::<Vec<_>>());
        let terms = scene
            .relaxations
            .iter()
            .flat_map(|term| [term.shear_gain, term.shear_decay, term.bulk_gain, term.bulk_decay]);
        Self {
            particles: seeds.len(),
            origins: table(|seed| [seed.position, seed.damage_gradient].concat()),
            masses: table(|seed| vec![seed.mass]),
            traits: table(|seed| vec![seed.is_surface.into(), seed.is_loose.into()]),
            prony: upload(gpu, &terms.collect::<Vec<_>>()),
            status: gpu.zeros(1),
            scene,
        }
    }

    pub fn gpu(&self) -> &Gpu {
        self.origins.gpu()
    }

    /// The undeformed state.
    pub fn rest(&self) -> Tensor {
        Tensor::zeros(self.gpu(), &[self.particles, 4 * self.scene.stride()])
    }

    /// Floats for every node of the first step. One size for all steps lets the pool reuse them.
    fn per_node(&self, floats: usize) -> usize {
        floats * self.scene.columns * self.scene.rows(0)
    }

    /// Starts a kernel that includes `compression/particle.wgsl`.
    fn particle_kernel<'a>(&'a self, name: &'static str, state: &'a Tensor) -> Kernel<'a> {
        self.gpu()
            .kernel(name)
            .set("TERMS", self.scene.relaxations.len())
            .bind("state", state)
            .bind("origins", &self.origins)
    }

    /// Starts one that also includes `compression/spline.wgsl`.
    fn transfer<'a>(&'a self, name: &'static str, state: &'a Tensor, step: usize) -> Kernel<'a> {
        self.particle_kernel(name, state)
            .set("columns", self.scene.columns)
            .set("rows", self.scene.rows(step))
    }

    fn with_material<'a>(&'a self, kernel: Kernel<'a>) -> Kernel<'a> {
        kernel.set("shear", self.scene.shear).set("lame", self.scene.lame).bind("masses", &self.masses)
    }

    /// Starts a kernel that includes `compression/node.wgsl`.
    fn node_kernel<'a>(&'a self, name: &'static str, record: &'a StepRecord) -> Kernel<'a> {
        self.gpu()
            .kernel(name)
            .set("columns", self.scene.columns)
            .set("ground_row", GROUND_ROW)
            .set("plate_row", self.scene.plate_row(record.step))
            .set("plate_speed", self.scene.plate_speed)
            .set("retention", self.scene.retention)
            .set("friction", self.scene.friction)
            .bind("sums", &record.sums)
            .bind("partitions", &record.partitions)
    }

    /// Finds the nodes where two surfaces meet: see `compression/fields.wgsl`.
    pub fn partition(&self, state: &Tensor, step: usize) -> Buffer {
        let gpu = self.gpu();
        let Some(min_damage) = self.scene.min_contact_damage else { return gpu.zeros(self.per_node(4)) };
        let (keys, moments, partitions) =
            (gpu.zeros(self.per_node(1)), gpu.zeros(self.per_node(8)), gpu.allocate(self.per_node(4)));
        let kernel = |name| self.transfer(name, state, step).bind("traits", &self.traits).bind("keys", &keys);
        kernel("compression/nodal_gradient").run(self.particles);
        kernel("compression/field_moments")
            .bind("masses", &self.masses)
            .bind("moments", &moments)
            .run(self.particles);
        let kernel =
            gpu.kernel("compression/separability").set("min_damage", min_damage).bind("moments", &moments);
        kernel
            .bind("keys", &keys)
            .bind("partitions", &partitions)
            .run(self.scene.columns * self.scene.rows(step));
        partitions
    }

    /// The state after a step.
    pub fn step(
        &self,
        state: &Tensor,
        partitions: &Buffer,
        step: usize,
        slot: ReactionSlot<'_>,
    ) -> (Tensor, StepRecord) {
        let gpu = self.gpu();
        let (sums, velocities) = (gpu.zeros(self.per_node(8)), gpu.allocate(self.per_node(4)));
        let record =
            StepRecord { step, state: state.clone(), partitions: partitions.clone(), sums, velocities };
        let new_state = Tensor::allocate(gpu, state.shape());
        let transfer = |name| self.transfer(name, state, step).bind("partitions", partitions);

        self.with_material(transfer("compression/p2g")).bind("sums", &record.sums).run(self.particles);
        self.node_kernel("compression/grid_update", &record)
            .set("first_reaction", slot.index * PLATE_ROWS * self.scene.columns)
            .bind("velocities", &record.velocities)
            .bind("reactions", slot.reactions)
            .run(self.scene.columns * self.scene.rows(step));
        transfer("compression/g2p")
            .bind("prony", &self.prony)
            .bind("velocities", &record.velocities)
            .bind("traits", &self.traits)
            .bind("new_state", &new_state)
            .bind("status", &self.status)
            .run(self.particles);
        (new_state, record)
    }

    /// Takes the cotangents back over a step, at its partition.
    pub fn step_adjoint(&self, record: &StepRecord, by_reaction: f64, cotangents: &mut Cotangents) {
        let (gpu, step) = (self.gpu(), record.step);
        let (by_velocities, by_sums) = (gpu.zeros(self.per_node(4)), gpu.allocate(self.per_node(8)));
        let [partial, by_state] = [(); 2].map(|()| Tensor::allocate(gpu, record.state.shape()));
        let transfer = |name| {
            let kernel = self.transfer(name, &record.state, step).bind("partitions", &record.partitions);
            kernel.set("step", step).bind("magnitudes", &cotangents.magnitudes)
        };

        transfer("compression/g2p_adjoint")
            .bind("prony", &self.prony)
            .bind("velocities", &record.velocities)
            .bind("by_new_state", &cotangents.state)
            .bind("by_state", &partial)
            .bind("by_velocities", &by_velocities)
            .run(self.particles);
        self.node_kernel("compression/grid_update_adjoint", record)
            .set("step", step)
            .set("by_reaction", by_reaction)
            .set("adjoint_retention", self.scene.adjoint_retention)
            .bind("by_velocities", &by_velocities)
            .bind("by_sums", &by_sums)
            .bind("magnitudes", &cotangents.magnitudes)
            .run(self.scene.columns * self.scene.rows(step));
        self.with_material(transfer("compression/p2g_adjoint"))
            .bind("by_sums", &by_sums)
            .bind("partial", &partial)
            .bind("by_state", &by_state)
            .bind("by_masses", &cotangents.masses)
            .run(self.particles);
        cotangents.state = by_state;
    }

    /// Zeros, for after the last of this many steps.
    pub fn final_cotangents(&self, steps: usize) -> Cotangents {
        Cotangents {
            state: self.rest(),
            masses: Tensor::zeros(self.gpu(), &[self.particles]),
            magnitudes: self.gpu().zeros(steps + 1),
        }
    }

    /// Eight floats per particle: see `compression/observe.wgsl`.
    pub fn observe(&self, state: &Tensor) -> Result<Vec<f32>> {
        let output = Tensor::allocate(self.gpu(), &[self.particles, 8]);
        self.with_material(self.particle_kernel("compression/observe", state))
            .bind("output", &output)
            .run(self.particles);
        output.read()
    }

    /// Fails if any step so far has.
    pub fn check(&self) -> Result<()> {
        let cause = match self.gpu().read(&self.status)?[0].to_bits().trailing_zeros() {
            0 => "the compression became unstable; lower compression.courant",
            1 => "a particle was crushed inside out; lower compression.courant or compression.travel_mm",
            2 => "the foam spread past the edge of the grid; raise compression.side_room",
            _ => return Ok(()),
        };
        Err(Error::Numerical(cause.into()))
    }
}
