//! The bricks of a volume's part, as something to crush.

mod body;
mod gauge;
mod moment;
mod stepper;
mod tables;

pub use body::Volume;
#[cfg(feature = "internals")]
pub use stepper::Probes;

use super::crushable::{Clock, Crushable, HINGE_SPREAD, Units, ripple};
use super::yielded::{Flow, Yielded};
use crate::error::Result;
use crate::foam::{Foam, Lattice, Size};
use crate::gpu::Gpu;
use crate::part::{Bricks, WallSlopes};
use crate::physics::compression::Keep;
use crate::physics::compression::frame::{Frame, Grain};
use crate::physics::compression::settings::CompressionSettings;
use gauge::Gauge;
use moment::Moment;
use stepper::Stepper;

impl Crushable for Volume {
    type Mesh = Bricks;
    type Stepper<'a> = Stepper<'a>;
    type Moment = Moment;
    type Gauge<'a> = Gauge<'a>;

    fn mesh(settings: &CompressionSettings, foam: &Foam, element_pixels: f64) -> Result<Bricks> {
        Bricks::new(settings.printed_surface(foam), element_pixels)
    }

    fn rippled(plain: &Bricks, size_pixels: f64) -> Result<Bricks> {
        let mut surface = plain.surface.clone();
        for vertex in &mut surface.vertices {
            let at: [f64; 3] = (*vertex).into();
            for axis in 0..3 {
                // The box keeps its sides.
                let size = size_pixels * at[axis].min(plain.extent[axis] - at[axis]).min(1.0);
                vertex[axis] += size * ripple(at[axis], at[(axis + 1) % 3] - at[(axis + 2) % 3]);
            }
        }
        Bricks::new(surface, plain.wanted_side)
    }

    fn of(settings: &CompressionSettings, size: Size, mesh: Bricks, clock: Clock) -> Result<Self> {
        Self::new(settings, size, mesh, clock)
    }

    fn units(&self) -> Units {
        self.units
    }

    fn height(&self) -> f64 {
        self.bricks.extent[1]
    }

    fn solid_height(&self) -> f64 {
        self.integral(std::iter::repeat(1.0)) / (self.bricks.extent[0] * self.bricks.extent[2])
    }

    fn carried_mass(&self) -> f64 {
        self.masses[..self.bricks.top_nodes()].iter().sum()
    }

    fn traits(&self, fall: [f64; 2]) -> [f64; 4] {
        Self::traits(self, fall)
    }

    fn grain(&self) -> Grain {
        Grain::Surface(self.bricks.surface.triangles.clone())
    }

    fn largest_floats(&self) -> usize {
        Self::largest_floats(self)
    }

    fn stepper<'a>(gpu: &Gpu, bodies: &'a [Self]) -> Stepper<'a> {
        Stepper::new(gpu, bodies)
    }

    fn gauge(&self, size: Size, pad_rows: usize) -> Gauge<'_> {
        let lattice = Lattice::stack(self.bricks.surface.extent.sides[0], size);
        let spread = self.yielding.as_ref().map(|_| HINGE_SPREAD);
        Gauge { body: self, walls: WallSlopes::of_patches(&self.patches, lattice, pad_rows, spread) }
    }

    fn moments(stepper: &Stepper<'_>, keep: Keep) -> Result<Vec<Moment>> {
        Moment::each(stepper, keep)
    }

    fn is_stable(&self, moment: &Moment) -> bool {
        moment.is_stable(self)
    }

    fn added_mass_share(&self, moment: &Moment) -> f64 {
        moment.added_mass_share(self)
    }

    fn frame(&self, moment: &Moment) -> Frame {
        moment.frame(self)
    }

    fn yielded(&self, moment: &Moment, gauge: Option<&Gauge<'_>>) -> Option<Yielded> {
        self.yielding.as_ref()?;
        let flows = moment.centres.iter().zip(&self.bricks.elements);
        let flows = flows.map(|(seen, brick)| Flow { strain: seen.plastic_strain, volume: brick.volume });
        let yielded = Yielded::of(flows.collect(), moment.plastic_j(self), self.breaking_strain)?;
        Some(match gauge {
            Some(gauge) => yielded.sloped(&gauge.walls, |heat| {
                moment.patches.iter().map(|seen| heat(seen.plastic_strain)).collect()
            }),
            None => yielded,
        })
    }
}
