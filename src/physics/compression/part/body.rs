//! A meshed part with its constants, in the units of the device: pixels, steps, and the material's
//! largest modulus.

use super::crushable::Clock;
use crate::error::{Result, require};
use crate::foam::Size;
use crate::part::{GAUSS_POINTS, Mesh, Sample};
use crate::physics::compression::law::{DeviceLaw, POINTWISE_LAME, SolidLaw, Yielding};
use crate::physics::compression::settings::CompressionSettings;
use crate::physics::specimen::Faces;

/// Each of a void's nodes looks at all the others, in a loop that some drivers cut short.
const MAX_VOID_NODES: usize = 8192;
/// The strain along the depth has the inertia of this many squared elements, beside what its slopes need. Then it adds
/// a few percent to the stiffest mode in the plane.
const FACE_INERTIA: f64 = 4.0;
/// A step is stable while a node's mass is this many times its diagonal stiffness, at a corner and at a mid-side node. The
/// second is far more than it needs alone, which leaves nearly all of the stable range to the corners.
const MASS_PER_DIAGONAL: [f64; 2] = [0.55, 4.0];
/// The stiffness of a node's contact, in the largest modulus.
const PENALTY: f64 = 0.7;

/// The constants of the strain along the depth.
#[derive(Debug, Clone, Copy)]
pub struct FreeFaces {
    /// Against its slope.
    pub shear: f64,
    /// Per mass. It is just enough to keep the time step.
    pub inertia: f64,
}

pub struct Body {
    pub mesh: Mesh,
    /// Three for each element.
    pub samples: Vec<Sample>,
    pub clock: Clock,
    pub law: DeviceLaw,
    pub yielding: Option<Yielding>,
    /// The rest of lambda, which acts on an element's mean volume.
    pub mean_lame: f64,
    pub faces: Option<FreeFaces>,
    pub breaking_strain: f64,
    pub friction: f64,
    pub penalty: f64,
    pub pixel_mm: f64,
    pub stress_unit_mpa: f64,
    pub force_unit_n: f64,
}

impl Body {
    /// `size` is that of the foam without its pads.
    pub fn new(settings: &CompressionSettings, size: Size, mesh: Mesh, clock: Clock) -> Result<Self> {
        let (CompressionSettings { law, specimen, .. }, duration_s) = (settings, clock.duration_s);
        let (pixel_mm, stress_unit_mpa) = (specimen.shape.pixel_mm(size), law.wave_modulus_mpa());
        let yielding = Yielding::of(law, stress_unit_mpa, duration_s);
        let lame_mpa = law.lame_mpa.min(POINTWISE_LAME * law.shear_mpa);
        let faces = (specimen.faces() == Faces::Free).then(|| {
            let shear_mpa = law.secant_shear_mpa(duration_s) * specimen.shape.shear_lag_pixels(size).powi(2);
            // No element's modulus is under twice the relaxed shear modulus.
            let inertia = shear_mpa / (2.0 * law.shear_mpa) + FACE_INERTIA * clock.element_pixels.powi(2);
            FreeFaces { shear: shear_mpa / stress_unit_mpa, inertia }
        });
        let body = Self {
            faces,
            samples: mesh
                .elements
                .iter()
                .flat_map(|element| GAUSS_POINTS.map(|at| mesh.sample(element, at)))
                .collect(),
            mesh,
            clock,
            law: yielding.as_ref().map_or_else(
                || DeviceLaw::new(&SolidLaw { lame_mpa, ..law.clone() }, stress_unit_mpa, clock.step_s),
                Yielding::as_branch,
            ),
            mean_lame: yielding
                .as_ref()
                .map_or((law.lame_mpa - lame_mpa) / stress_unit_mpa, |solid| solid.bulk),
            yielding,
            breaking_strain: settings.breaking_strain,
            friction: settings.wall_friction(),
            penalty: PENALTY,
            pixel_mm,
            stress_unit_mpa,
            force_unit_n: stress_unit_mpa * pixel_mm * specimen.shape.depth_mm,
        };
        require!(
            body.longest_wall() <= MAX_VOID_NODES,
            "one void of this part has too long a wall for the contact search; pass --resize, or --fidelity pixel"
        );
        Ok(body)
    }

    /// Of each Gauss point: see `crush/element.wgsl`.
    pub fn overstresses(&self) -> usize {
        self.law.relaxations.len() + usize::from(self.yielding.is_some() && self.faces.is_some())
    }

    /// Per unit of area.
    pub fn plastic_work(&self, plastic_strain: f32) -> f64 {
        self.yielding.as_ref().map_or(0.0, |solid| solid.hardening().work_mpa(plastic_strain.into()))
    }

    /// Over the solid, of a value at each Gauss point.
    pub fn integral(&self, values: impl Iterator<Item = f64>) -> f64 {
        values.zip(&self.samples).map(|(value, sample)| value * sample.area / 3.0).sum()
    }

    /// For each node, the mean of the Gauss points beside it.
    pub fn at_nodes(&self, value: impl Fn(usize) -> f32) -> Vec<f32> {
        let mut sums = vec![[0.0; 2]; self.mesh.nodes.len()];
        for (index, element) in self.mesh.elements.iter().enumerate() {
            for (place, &node) in element.nodes.iter().enumerate() {
                let near = [place % 3, (place + place / 3) % 3].map(|point| value(3 * index + point));
                sums[node] = [sums[node][0] + near[0] + near[1], sums[node][1] + 2.0];
            }
        }
        sums.into_iter().map(|[sum, count]| sum / count).collect()
    }

    pub fn energy_unit_j(&self) -> f64 {
        self.force_unit_n * self.pixel_mm * 1e-3
    }

    /// See `crush/traits.wgsl`.
    pub fn traits(&self, [fallen, speed]: [f64; 2]) -> [f64; 4] {
        [self.mesh.surface_nodes() as f64, self.friction, fallen, speed]
    }

    /// For each surface node: the next, the previous, the first of its void, and the one past its last.
    pub fn links(&self) -> Vec<[usize; 4]> {
        let mut links = Vec::new();
        for void in self.mesh.loops.chunk_by(|a, b| a.void == b.void) {
            let [first, end] = [void[0].nodes.start, void[void.len() - 1].nodes.end];
            for ring in void.iter().map(|ring| &ring.nodes) {
                let after = |node: usize, by: usize| ring.start + (node - ring.start + by) % ring.len();
                links.extend(
                    ring.clone().map(|node| [after(node, 1), after(node, ring.len() - 1), first, end]),
                );
            }
        }
        links
    }

    /// The most surface nodes around one void.
    pub fn longest_wall(&self) -> usize {
        self.links().iter().map(|&[_, _, first, end]| end - first).fold(0, usize::max)
    }

    /// Before the solver adds any. The corners carry all of it.
    pub fn masses(&self) -> Vec<f64> {
        let mut masses = vec![0.0; self.mesh.nodes.len()];
        for (element, samples) in self.mesh.elements.iter().zip(self.samples.chunks(3)) {
            let mass = self.clock.density * samples.iter().map(|sample| sample.area / 3.0).sum::<f64>();
            element.nodes[..3].iter().for_each(|&corner| masses[corner] += mass / 3.0);
        }
        masses
    }

    /// What each node of an element needs to be stable, for each unit of its modulus.
    pub fn needed_masses(&self, element: usize) -> [f64; 6] {
        let squared_slope = |sample: &Sample, place: usize| {
            let [second, third] = sample.coordinate_slopes;
            let corners = [[-second[0] - third[0], -second[1] - third[1]], second, third];
            let [x, y] = *corners.get(place).unwrap_or(&sample.slopes[place]);
            sample.area / 3.0 * (x * x + y * y)
        };
        let samples = &self.samples[3 * element..][..3];
        std::array::from_fn(|place| {
            MASS_PER_DIAGONAL[place / 3]
                * samples.iter().map(|sample| squared_slope(sample, place)).sum::<f64>()
        })
    }

    /// For each mid-side node, the two corners that its motion is counted from.
    pub fn ends(&self) -> Vec<Option<[usize; 2]>> {
        let mut ends = vec![None; self.mesh.nodes.len()];
        for nodes in self.mesh.elements.iter().map(|element| element.nodes) {
            (0..3).for_each(|side| ends[nodes[3 + side]] = Some([nodes[side], nodes[(side + 1) % 3]]));
        }
        ends
    }
}
