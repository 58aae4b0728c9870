//! A mesh of the solid with curved sides, whose elements are as even as its walls allow. An explicit
//! solver pays for every small or sharp element, in steps or in added mass.

use std::array::from_fn;

use super::mesh::{GAUSS_POINTS, Mesh};
use super::outline::Outline;
use super::rim::{Arc, Rim, distance};
use super::triangulation::{Face, Refine, Triangulation, unmeshable};
use crate::error::Result;

type Point = [f64; 2];

const MAX_PASSES: usize = 12;
const SMOOTHING_PASSES: usize = 3;
/// An arc may stray this far from the wall, as a share of the elements' side.
const MAX_ERROR: f64 = 0.07;
/// An arc opposite a blunter angle than this is halved, in radians.
const MAX_ANGLE: f64 = 2.1;
/// An arc shorter than this, in pixels, is halved only where the mesh would be invalid.
const SHORT_ARC: f64 = 1.2;
/// A curved side may squeeze its element at a Gauss point to this share of its mean size.
const MIN_FULLNESS: f64 = 0.4;
/// The largest element, in squared sides. An equilateral one has 0.43.
const MAX_AREA: f64 = 0.85;

impl Mesh {
    /// The solid alone, in elements of about this side.
    pub fn of_solid(outline: &Outline, side: f64) -> Result<Self> {
        let extent = [outline.width_mm, outline.height_mm];
        let mut rims: Vec<Rim<'_>> =
            outline.loops.iter().map(|points| Rim::new(points, extent, side)).collect();
        for _ in 0..MAX_PASSES {
            let arcs: Vec<Arc> = rims.iter().flat_map(Rim::arcs).collect();
            let mut is_split: Vec<bool> =
                arcs.iter().map(|arc| arc.error > MAX_ERROR * side && arc.length > SHORT_ARC).collect();
            let loops: Vec<Vec<Point>> =
                rims.iter().map(|rim| rim.arcs().map(|arc| arc.start).collect()).collect();
            let (mut triangles, crossing) = Triangulation::of_loops(&loops)?;
            crossing.into_iter().for_each(|arc| is_split[arc] = true);
            if !is_split.contains(&true) {
                triangles.refine(MAX_AREA * side * side, outline.area_mm2(), Refine::InsideSolid);
                let triangles = smoothed(&triangles, &loops, arcs.len())?;
                let faces = solid_faces(&triangles);
                let mesh =
                    Self::new(&triangles.vertices(), &faces, extent, |vertex| Some(arcs.get(vertex)?.middle));
                mesh.faults(&faces, &arcs).into_iter().for_each(|arc| is_split[arc] = true);
                if !is_split.contains(&true) {
                    return Ok(mesh);
                }
            }
            let mut answers = is_split.into_iter();
            rims.iter_mut().for_each(|rim| rim.split(&mut answers));
        }
        Err(unmeshable("some of its walls or gaps are too thin"))
    }

    /// The arcs that spoil their elements.
    fn faults(&self, faces: &[Face], arcs: &[Arc]) -> Vec<usize> {
        let mut faults = Vec::new();
        for (element, face) in self.elements.iter().zip(faces) {
            let areas = GAUSS_POINTS.map(|point| self.sample(element, point).area);
            let is_squeezed =
                areas.iter().any(|&area| 3.0 * area <= MIN_FULLNESS * areas.iter().sum::<f64>().abs());
            let sides: [f64; 3] = from_fn(|side| {
                distance(self.nodes[element.nodes[side]], self.nodes[element.nodes[(side + 1) % 3]])
            });
            for side in (0..3).filter(|side| element.nodes[3 + side] < self.surface_nodes()) {
                let ([a, b, c], arc) = (from_fn(|next| sides[(side + next) % 3]), face.corners[side]);
                let is_blunt = b * b + c * c - a * a < 2.0 * b * c * MAX_ANGLE.cos();
                let is_sliver = b.min(c) < a / 3.5;
                if is_squeezed || (arcs[arc].length > SHORT_ARC && (is_blunt || is_sliver)) {
                    faults.push(arc);
                }
            }
        }
        faults
    }
}

fn solid_faces(triangles: &Triangulation) -> Vec<Face> {
    triangles.faces().into_iter().filter(|face| face.is_solid).collect()
}

/// Moves each inner vertex toward the centroid of its faces, and triangulates again.
fn smoothed(triangles: &Triangulation, loops: &[Vec<Point>], on_walls: usize) -> Result<Triangulation> {
    let (mut vertices, faces) = (triangles.vertices(), solid_faces(triangles));
    let mut around: Vec<Vec<[usize; 3]>> = vec![Vec::new(); vertices.len()];
    for face in &faces {
        face.corners.iter().for_each(|&corner| around[corner].push(face.corners));
    }
    let inner = || (on_walls..around.len()).filter(|&vertex| !around[vertex].is_empty());
    for vertex in (0..SMOOTHING_PASSES).flat_map(|_| inner()) {
        let area = |vertices: &[Point], corners: &[usize; 3]| {
            super::tracing::signed_area(&corners.map(|at| vertices[at]))
        };
        let (mut moment, mut total) = ([0.0; 2], 0.0);
        for corners in &around[vertex] {
            let weight = area(&vertices, corners);
            moment = from_fn(|axis| {
                moment[axis] + weight * corners.iter().map(|&at| vertices[at][axis]).sum::<f64>()
            });
            total += 3.0 * weight;
        }
        let before = std::mem::replace(&mut vertices[vertex], moment.map(|moment| moment / total));
        if around[vertex].iter().any(|corners| area(&vertices, corners) <= 0.0) {
            vertices[vertex] = before;
        }
    }
    let (mut triangles, _) = Triangulation::of_loops(loops)?;
    inner().try_for_each(|vertex| triangles.insert(vertices[vertex]).map(drop))?;
    Ok(triangles)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::foam::{Foam, Size};
    use crate::settings::Settings;

    fn area(mesh: &Mesh, is_solid: bool) -> f64 {
        let elements = mesh.elements.iter().filter(|element| element.is_solid == is_solid);
        let areas =
            elements.flat_map(|element| GAUSS_POINTS.map(|point| mesh.sample(element, point).area / 3.0));
        areas.inspect(|&area| assert!(area > 0.0)).sum()
    }

    proptest! {
        #![proptest_config(crate::random::seeded_cases(300))]

        #[test]
        fn even_noise_is_meshed_and_rastered_at_its_own_area(rows in 1..14_usize, columns in 1..14_usize, noise in prop::collection::vec(any::<bool>(), 169), side in 1.0..4.0) {
            let size = Size { rows, columns };
            let foam = Foam::from_mask(size, noise[..size.pixels()].iter().copied());
            let outline = Outline::of_part(&foam);
            let (solid, both) = (Mesh::of_solid(&outline, side).unwrap(), Mesh::of_both_phases(&outline, side).unwrap());
            prop_assert!((area(&solid, true) - outline.area_mm2()).abs() <= 2e-3 * outline.area_mm2());
            prop_assert!((area(&both, true) - outline.area_mm2()).abs() < 1e-9);
            prop_assert!((area(&both, true) + area(&both, false) - size.pixels() as f64).abs() < 1e-9);
            prop_assert_eq!(solid.loops.len(), outline.loops.len());
            prop_assert_eq!(&outline.raster(size), &foam);
            let fine = outline.raster(Size { rows: 25 * rows, columns: 25 * columns });
            prop_assert!((fine.volume_fraction() - outline.area_mm2() / size.pixels() as f64).abs() < 0.01);
        }
    }

    #[test]
    fn foams_get_good_angles_and_no_tiny_elements() {
        let dataset = Settings::changed("small", &[]).unwrap().dataset;
        for index in 0..20 {
            let mesh = Mesh::of_solid(&Outline::of_part(&dataset.generate(3, index).padded(2)), 2.0).unwrap();
            let mut angles = Vec::new();
            for element in &mesh.elements {
                let mut sides: [f64; 3] = from_fn(|at| {
                    distance(mesh.nodes[element.nodes[at]], mesh.nodes[element.nodes[(at + 1) % 3]])
                });
                sides.sort_by(f64::total_cmp);
                let [a, b, c] = sides;
                assert!(a > 0.3, "foam {index} has a side of {a}");
                angles.push(((b * b + c * c - a * a) / (2.0 * b * c)).acos().to_degrees());
            }
            angles.sort_by(f64::total_cmp);
            assert!(angles[0] > 10.0 && angles[angles.len() / 20] > 25.0, "foam {index}: {:?}", &angles[..9]);
        }
    }
}
