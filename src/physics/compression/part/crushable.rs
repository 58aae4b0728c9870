//! What the slow test and the drop need of a solver, whether it crushes triangles in the plane or bricks in a volume.

use super::yielded::Yielded;
use crate::error::Result;
use crate::foam::{Foam, Size};
use crate::gpu::Gpu;
use crate::physics::compression::Keep;
use crate::physics::compression::frame::{Frame, Grain};
use crate::physics::compression::settings::CompressionSettings;
use crate::tensor::Tensor;

pub const MAX_STEPS: f64 = 2e6;
/// A step is this much longer than with evenly lumped masses on curved triangles, which `part_courant` refers to.
pub const STRIDE: f64 = 2.2;
/// The wavelengths, in pixels, of the ripple that stands for a printer's error: a few walls thick, and
/// in no simple ratio.
const RIPPLES: [f64; 2] = [7.3, 11.9];
/// Of the walls' slopes, in square pixels. In a solid that yields they gather at the hinges, and a step that followed them
/// there would cut through the wall. So they are spread along it.
pub const HINGE_SPREAD: f64 = 32.0;
/// In place of its mass, a node that a plate holds has one of these.
pub const ON_GROUND: f64 = -1.0;
pub const ON_PLATE: f64 = -2.0;

/// The plate after a step. Any fall in `crush/traits.wgsl` adds to this.
#[derive(Debug, Clone, Copy)]
pub struct Plate {
    pub height: f64,
    pub speed: f64,
    /// Whether a node adds this step's impulse to that of the last.
    pub sums_impulse: bool,
}

/// How finely a part is simulated.
#[derive(Debug, Clone, Copy)]
pub struct Resolution {
    pub element_pixels: f64,
    /// How often sound crosses the part during the test.
    pub crossings: f64,
}

/// How a test passes in steps.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    /// The step suits elements of this side.
    pub element_pixels: f64,
    pub step_s: f64,
    /// About how long the load takes to rise.
    pub duration_s: f64,
    /// Of the solid, with any scaling of its mass.
    pub density: f64,
    /// The share of its velocity that damping leaves a node.
    pub retention: f64,
}

/// What the device's numbers stand for. Lengths are in pixels, and times in steps.
#[derive(Debug, Clone, Copy)]
pub struct Units {
    pub clock: Clock,
    pub pixel_mm: f64,
    pub stress_mpa: f64,
    pub force_n: f64,
}

impl Units {
    pub fn energy_j(self) -> f64 {
        self.force_n * self.pixel_mm * 1e-3
    }
}

/// From -1 to 1.
pub fn ripple(along: f64, across: f64) -> f64 {
    (std::f64::consts::TAU * (along / RIPPLES[0] + across / RIPPLES[1])).sin()
}

/// A meshed part with its pads and its constants.
pub trait Crushable: Sized {
    type Mesh: Clone;
    type Stepper<'a>: Stepping
    where
        Self: 'a;
    /// Its state after some step, as the host sees it.
    type Moment;
    type Gauge<'a>: Gauging<Self::Moment>
    where
        Self: 'a;

    fn mesh(settings: &CompressionSettings, foam: &Foam, element_pixels: f64) -> Result<Self::Mesh>;

    /// With walls that ripple by this many pixels.
    fn rippled(mesh: &Self::Mesh, size_pixels: f64) -> Result<Self::Mesh>;

    /// `size` is that of the foam without its pads.
    fn of(settings: &CompressionSettings, size: Size, mesh: Self::Mesh, clock: Clock) -> Result<Self>;

    fn units(&self) -> Units;

    fn height(&self) -> f64;

    /// What it would have without any void.
    fn solid_height(&self) -> f64;

    /// Of the nodes on the plate.
    fn carried_mass(&self) -> f64;

    /// See `crush/traits.wgsl`.
    fn traits(&self, fall: [f64; 2]) -> [f64; 4];

    fn grain(&self) -> Grain;

    /// The length of the largest buffer that it needs.
    fn largest_floats(&self) -> usize;

    /// At rest. The bodies differ only in their meshes and their friction.
    fn stepper<'a>(gpu: &Gpu, bodies: &'a [Self]) -> Self::Stepper<'a>;

    fn gauge(&self, size: Size, pad_rows: usize) -> Self::Gauge<'_>;

    /// One for each design, with enough for what is to be kept.
    fn moments(stepper: &Self::Stepper<'_>, keep: Keep) -> Result<Vec<Self::Moment>>;

    fn is_stable(&self, moment: &Self::Moment) -> bool;

    /// What the solver has given to stiff nodes, as a share of the body's own mass.
    fn added_mass_share(&self, moment: &Self::Moment) -> f64;

    /// The plate's travel and work are left at zero.
    fn frame(&self, moment: &Self::Moment) -> Frame;

    /// None for a solid that does not yield. A gauge gives it slopes.
    fn yielded(&self, moment: &Self::Moment, gauge: Option<&Self::Gauge<'_>>) -> Option<Yielded>;
}

/// The time step on the device.
pub trait Stepping {
    fn advance(&mut self, plate: Plate);

    fn steps_done(&self) -> usize;

    /// A vector for each node, which ends with its impulse on the plate.
    fn impulses(&self) -> &Tensor;

    /// So many of the first nodes may be on the plate.
    fn plate_nodes(&self) -> usize;

    fn traits(&mut self) -> &mut Tensor;
}

/// Follows how the energy that a part has taken up answers a move of its walls.
pub trait Gauging<Moment> {
    /// The slope by each pixel, in the device's unit. The moments come in order.
    fn slopes(&mut self, moment: &Moment) -> Vec<f32>;

    /// Those of the share of that energy which is elastic, if new solid were strained like the wall beside it.
    fn elastic_share_slopes(&self, moment: &Moment) -> Vec<f32>;
}
