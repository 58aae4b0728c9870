//! The triangles of a part in the plane, as something to crush.

use super::body::Body;
use super::crushable::{Clock, Crushable, HINGE_SPREAD, Units, ripple};
use super::gauge::Gauge;
use super::moment::Moment;
use super::stepper::Stepper;
use super::yielded::{Flow, Yielded};
use crate::error::Result;
use crate::foam::{Foam, Size};
use crate::gpu::Gpu;
use crate::part::{Mesh, WallSlopes};
use crate::physics::compression::Keep;
use crate::physics::compression::frame::{Frame, Grain};
use crate::physics::compression::settings::CompressionSettings;
use crate::physics::residuals::CURVE_POINTS;

impl Crushable for Body {
    type Mesh = Mesh;
    type Stepper<'a> = Stepper<'a>;
    type Moment = Moment;
    type Gauge<'a> = Gauge<'a>;

    fn mesh(settings: &CompressionSettings, foam: &Foam, element_pixels: f64) -> Result<Mesh> {
        Mesh::of_solid(&settings.printed_outline(foam), element_pixels)
    }

    fn rippled(plain: &Mesh, size_pixels: f64) -> Result<Mesh> {
        let (mut mesh, height) = (plain.clone(), plain.extent[1]);
        for [x, y] in &mut mesh.nodes {
            let size = size_pixels * y.min(height - *y).min(1.0);
            (*x, *y) = (*x + size * ripple(*x, *y), *y + size * ripple(*y, -*x));
        }
        Ok(mesh)
    }

    fn of(settings: &CompressionSettings, size: Size, mesh: Mesh, clock: Clock) -> Result<Self> {
        Self::new(settings, size, mesh, clock)
    }

    fn units(&self) -> Units {
        let Self { clock, pixel_mm, .. } = *self;
        Units { clock, pixel_mm, stress_mpa: self.stress_unit_mpa, force_n: self.force_unit_n }
    }

    fn height(&self) -> f64 {
        self.mesh.extent[1]
    }

    fn solid_height(&self) -> f64 {
        self.integral(std::iter::repeat(1.0)) / self.mesh.extent[0]
    }

    fn carried_mass(&self) -> f64 {
        let on_top =
            self.masses().into_iter().zip(&self.mesh.nodes).filter(|(_, node)| node[1] == self.height());
        on_top.map(|(mass, _)| mass).sum()
    }

    fn traits(&self, fall: [f64; 2]) -> [f64; 4] {
        Self::traits(self, fall)
    }

    fn grain(&self) -> Grain {
        Grain::Facets(self.mesh.elements.iter().flat_map(|element| element.facets()).collect())
    }

    fn largest_floats(&self) -> usize {
        (4 * self.samples.len() * self.overstresses().max(6))
            .max((CURVE_POINTS + 1) * self.mesh.surface_nodes())
    }

    fn stepper<'a>(gpu: &Gpu, bodies: &'a [Self]) -> Stepper<'a> {
        Stepper::new(gpu, bodies)
    }

    fn gauge(&self, size: Size, pad_rows: usize) -> Gauge<'_> {
        let walls = match self.yielding {
            Some(_) => WallSlopes::spread(&self.mesh, size, pad_rows, HINGE_SPREAD),
            None => WallSlopes::new(&self.mesh, size, pad_rows),
        };
        Gauge::new(self, walls)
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

    fn yielded(&self, Moment { points, .. }: &Moment, gauge: Option<&Gauge<'_>>) -> Option<Yielded> {
        self.yielding.as_ref()?;
        let flows = points.iter().zip(&self.samples);
        let flows = flows.map(|(seen, sample)| Flow { strain: seen.plastic_strain, volume: sample.area });
        let work = self.integral(points.iter().map(|seen| self.plastic_work(seen.plastic_strain)));
        let yielded = Yielded::of(flows.collect(), self.energy_unit_j() * work, self.breaking_strain)?;
        Some(match gauge {
            Some(gauge) => {
                yielded.sloped(&gauge.walls, |heat| self.at_nodes(|point| heat(points[point].plastic_strain)))
            }
            None => yielded,
        })
    }
}
