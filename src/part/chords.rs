//! Rays from each facet of a volume's surface straight through the solid, as a slicer's check of thin walls casts them.

use std::array::from_fn;
use std::collections::HashMap;

use nalgebra::Vector3;

use super::surface::Surface;

type Point = Vector3<f64>;

/// No point of a facet is further than this from its centre, in voxels.
const FACET_RADIUS: f64 = 1.2;

struct Facet {
    corners: [Point; 3],
    centre: Point,
    outward: Point,
}

impl Facet {
    /// How far a ray goes to leave the solid here.
    fn exit(&self, from: Point, way: Point) -> Option<f64> {
        let length = (self.centre - from).dot(&self.outward) / way.dot(&self.outward);
        let point = from + way * length;
        let is_within = |at: usize| {
            (self.corners[(at + 1) % 3] - self.corners[at])
                .cross(&(point - self.corners[at]))
                .dot(&self.outward)
                > -1e-9
        };
        (length > 0.0 && (0..3).all(is_within)).then_some(length)
    }
}

/// The ends of those that are shorter than `reach`, and that end on a facet whose normal has at least this cosine with them.
pub fn chords(surface: &Surface, reach: f64, least_cosine: f64) -> Vec<[Point; 2]> {
    let facet = |corners @ [a, b, c]: [Point; 3]| Facet {
        corners,
        centre: (a + b + c) / 3.0,
        outward: (b - a).cross(&(c - a)).normalize(),
    };
    let (facets, side) = (Vec::from_iter(surface.facets().map(facet)), reach + 2.0 * FACET_RADIUS);
    let bin = |point: Point| -> [i32; 3] { from_fn(|axis| (point[axis] / side).floor() as i32) };
    let mut bins = HashMap::<[i32; 3], Vec<&Facet>>::new();
    facets.iter().for_each(|facet| bins.entry(bin(facet.centre)).or_default().push(facet));
    let chord = |own: &Facet| {
        let way = -own.outward;
        // A cube of one bin's side around the ray's middle holds all that it can meet.
        let first = bin((own.centre + way * (reach / 2.0)).add_scalar(-side / 2.0));
        let near = (0..8)
            .filter_map(|corner| bins.get(&from_fn(|axis| first[axis] + (corner >> axis & 1))))
            .flatten();
        let exits = near
            .filter(|other| other.outward.dot(&way) > least_cosine)
            .filter_map(|other| other.exit(own.centre, way));
        exits
            .reduce(f64::min)
            .filter(|&length| length < reach)
            .map(|length| [own.centre, own.centre + way * length])
    };
    facets.iter().filter_map(chord).collect()
}
