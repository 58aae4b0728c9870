//! One MLS-MPM step, and its adjoint right below it. Lengths are in cells and times in steps.

use super::Seed;
use super::scene::{GROUND_ROW, PLATE_ROWS, Scene};
use crate::error::{Error, Result};
use crate::gpu::{Buffer, Gpu, Kernel};
use crate::physics::upload;
use crate::tensor::Tensor;

/// The message of the one failure that a wider grid cures.
pub const OFF_GRID: &str = "the foam spread past the edge of the grid; raise compression.side_room";

/// A particle as `compression/observe.wgsl` reports it. Matrices are stored by columns.
#[derive(Debug, Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Observation {
    pub position: [f32; 2],
    pub mises: f32,
    pub volume_ratio: f32,
    pub elastic_energy: f32,
    pub kinetic_energy: f32,
    pub displacement: [f32; 2],
    pub deformation_gradient: [[f32; 2]; 2],
    /// Times the mass.
    pub piola_stress: [[f32; 2]; 2],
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
    origins: Buffer,
    masses: Buffer,
    traits: Buffer,
    prony: Tensor,
    status: Buffer,
}

impl Stepper {
    /// For one list of seeds per design. All are filled up to one length, a multiple of four.
    pub fn new(gpu: &Gpu, scene: Scene, designs: &[&[Seed]]) -> Self {
        let gpu = &gpu.for_designs(designs.len());
        let particles = designs.iter().map(|seeds| seeds.len().next_multiple_of(4)).fold(0, usize::max);
        let table = |row: fn(&Seed) -> Vec<f64>| {
            let list = |seeds: &&[Seed]| {
                let filled = seeds.iter().chain(std::iter::repeat(&Seed::FILLER)).take(particles);
                filled.flat_map(row).map(|value| value as f32).collect::<Vec<_>>()
            };
            gpu.upload_each(&designs.iter().map(list).collect::<Vec<_>>())
        };
        let terms = scene
            .relaxations
            .iter()
            .flat_map(|term| [term.shear_gain, term.shear_decay, term.bulk_gain, term.bulk_decay]);
        Self {
            particles,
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

    /// Runs one that also includes `compression/window.wgsl`.
    fn run_tiled(&self, kernel: Kernel<'_>) {
        const WORKGROUP: usize = 256;
        kernel.set("particles", self.particles).run_groups(self.particles.div_ceil(WORKGROUP), WORKGROUP);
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

        let p2g = |name| self.with_material(transfer(name)).bind("sums", &record.sums);
        if gpu.is_software() {
            p2g("compression/p2g_quads").run(self.particles / 4);
        } else {
            self.run_tiled(p2g("compression/p2g_tiled"));
        }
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

        let pullback = transfer(gpu.by_schedule("compression/g2p_adjoint", "compression/g2p_adjoint_tiled"))
            .bind("prony", &self.prony)
            .bind("velocities", &record.velocities)
            .bind("by_new_state", &cotangents.state)
            .bind("by_state", &partial)
            .bind("by_velocities", &by_velocities);
        if gpu.is_software() {
            pullback.run(self.particles)
        } else {
            self.run_tiled(pullback)
        }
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

    /// Each design's particles, with the fillers last.
    pub fn observe(&self, state: &Tensor) -> Result<Vec<Vec<Observation>>> {
        let output = Tensor::allocate(self.gpu(), &[self.particles, size_of::<Observation>() / 4]);
        self.with_material(self.particle_kernel("compression/observe", state))
            .bind("output", &output)
            .run(self.particles);
        Ok(bytemuck::cast_slice(&output.read()?).chunks(self.particles).map(<[_]>::to_vec).collect())
    }

    /// Fails if any step so far has.
    pub fn check(&self) -> Result<()> {
        let status = self.gpu().read(&self.status)?.iter().fold(0, |all, bits| all | bits.to_bits());
        let cause = match status.trailing_zeros() {
            0 => "the compression became unstable; lower compression.courant",
            1 => "a particle was crushed inside out; lower compression.courant or compression.travel_mm",
            2 => OFF_GRID,
            _ => return Ok(()),
        };
        Err(Error::Numerical(cause.into()))
    }
}
