//! The boundary of the solid, as closed loops that never touch or cross.

use std::collections::HashSet;

use crate::foam::{Foam, Size};

/// Where two pixels touch only at a corner, each is cut back by this share of a pixel, so that
/// every edge of the extruded part has exactly two faces.
const CORNER_GAP: f64 = 0.02;
/// A smoothed point stays this near its pixel edge, so that it cannot meet another wall.
const MAX_SHIFT: f64 = 0.35;
const SMOOTHING_PASSES: usize = 12;

/// How the walls of a part follow its pixels.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Walls {
    /// The part: without the pixels' steps, at the same area
    #[default]
    Smooth,
    /// Along the pixels' edges, as --fidelity pixel simulates them
    Exact,
}

/// In mm, with y up. The solid lies to the left of each loop.
pub struct Outline {
    pub loops: Vec<Vec<[f64; 2]>>,
    pub width_mm: f64,
    pub height_mm: f64,
}

/// A pixel's side, from a corner one step along an axis.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Edge {
    from: [i32; 2],
    step: [i32; 2],
}

impl Edge {
    fn left(self) -> [i32; 2] {
        [-self.step[1], self.step[0]]
    }

    /// The edge that follows with this step.
    fn then(self, step: [i32; 2]) -> Self {
        Self { from: [self.from[0] + self.step[0], self.from[1] + self.step[1]], step }
    }

    /// A point this far along the edge and this far to its left.
    fn point(self, along: f64, left: f64) -> [f64; 2] {
        [0, 1].map(|axis| {
            f64::from(self.from[axis])
                + along * f64::from(self.step[axis])
                + left * f64::from(self.left()[axis])
        })
    }
}

struct Pixels {
    size: Size,
    solid: Vec<bool>,
}

impl Pixels {
    /// The phase on one side of an edge: 1 for its left, -1 for its right. None outside the image.
    fn beside(&self, edge: Edge, side: f64) -> Option<bool> {
        let [x, y] = edge.point(0.5, 0.5 * side);
        let is_inside =
            (0.0..self.size.columns as f64).contains(&x) && (0.0..self.size.rows as f64).contains(&y);
        is_inside.then(|| self.solid[(self.size.rows - 1 - y as usize) * self.size.columns + x as usize])
    }

    fn is_boundary(&self, edge: Edge) -> bool {
        self.beside(edge, 1.0) == Some(true) && self.beside(edge, -1.0) != Some(true)
    }

    /// The boundary edges that could follow, leftmost first. Two mean a corner contact.
    fn successors(&self, edge: Edge) -> impl Iterator<Item = Edge> {
        [edge.left(), edge.step, edge.left().map(|along| -along)]
            .map(|step| edge.then(step))
            .into_iter()
            .filter(|&next| self.is_boundary(next))
    }

    fn loops(&self) -> Vec<Vec<Edge>> {
        let (mut loops, mut seen) = (Vec::new(), HashSet::new());
        // Every loop has an edge that runs to the right.
        for (x, y) in
            (0..=self.size.rows as i32).flat_map(|y| (0..self.size.columns as i32).map(move |x| (x, y)))
        {
            let first = Some(Edge { from: [x, y], step: [1, 0] }).filter(|&edge| self.is_boundary(edge));
            let edges: Vec<Edge> = std::iter::successors(first, |&edge| self.successors(edge).next())
                .take_while(|&edge| seen.insert(edge))
                .collect();
            loops.extend((!edges.is_empty()).then_some(edges));
        }
        loops
    }

    fn exact(&self, edges: &[Edge]) -> Vec<[f64; 2]> {
        let mut points = Vec::new();
        for (&edge, &next) in edges.iter().zip(edges.iter().cycle().skip(1)) {
            if self.successors(edge).count() > 1 {
                points.extend([edge.point(1.0 - CORNER_GAP, 0.0), next.point(CORNER_GAP, 0.0)]);
            } else if edge.step != next.step {
                points.push(next.point(0.0, 0.0));
            }
        }
        points
    }

    /// Joins the edges' midpoints, and smooths them across their edges by Taubin's filter. The
    /// image's border stays straight, with sharp corners.
    fn smooth(&self, edges: &[Edge]) -> Vec<[f64; 2]> {
        let count = edges.len();
        let is_border: Vec<bool> = edges.iter().map(|&edge| self.beside(edge, -1.0).is_none()).collect();
        let polygon = |shifts: &[f64]| {
            let mut points = Vec::new();
            for (at, edge) in edges.iter().enumerate() {
                let before = (at + count - 1) % count;
                points.extend(
                    ((is_border[at] || is_border[before]) && edges[before].step != edge.step)
                        .then(|| edge.point(0.0, 0.0)),
                );
                points.extend((!is_border[at]).then(|| edge.point(0.5, shifts[at])));
            }
            points
        };
        let moved =
            |shifts: &[f64], change: &dyn Fn(usize) -> f64| -> Vec<f64> {
                (0..count)
                    .map(|at| {
                        if is_border[at] {
                            0.0
                        } else {
                            (shifts[at] + change(at)).clamp(-MAX_SHIFT, MAX_SHIFT)
                        }
                    })
                    .collect()
            };

        let mut shifts = vec![0.0; count];
        for gain in [0.5, -0.53].repeat(SMOOTHING_PASSES) {
            shifts = moved(&shifts, &|at| {
                let point = |at: usize| edges[at % count].point(0.5, shifts[at % count]);
                let neighbour = |other: usize, end| {
                    if is_border[other % count] { edges[at].point(end, 0.0) } else { point(other) }
                };
                let ([before, after], here) =
                    ([neighbour(at + count - 1, 0.0), neighbour(at + 1, 1.0)], point(at));
                gain * (0..2)
                    .map(|axis| {
                        ((before[axis] + after[axis]) / 2.0 - here[axis]) * f64::from(edges[at].left()[axis])
                    })
                    .sum::<f64>()
            });
        }
        let area = signed_area(&edges.iter().map(|edge| edge.point(0.0, 0.0)).collect::<Vec<_>>());
        let free = is_border.iter().filter(|&&border| !border).count().max(1) as f64;
        for _ in 0..SMOOTHING_PASSES {
            let excess = signed_area(&polygon(&shifts)) - area;
            shifts = moved(&shifts, &|_| excess / free);
        }
        polygon(&shifts)
    }
}

/// Positive for an anticlockwise loop.
pub(super) fn signed_area(points: &[[f64; 2]]) -> f64 {
    points.iter().zip(points.iter().cycle().skip(1)).map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>()
        / 2.0
}

impl Outline {
    pub fn new(foam: &Foam, walls: Walls, width_mm: f64) -> Self {
        let pixels = Pixels { size: foam.size(), solid: foam.mask() };
        let pixel_mm = width_mm / foam.size().columns as f64;
        let trace = |edges: &Vec<Edge>| {
            let points = if walls == Walls::Exact { pixels.exact(edges) } else { pixels.smooth(edges) };
            // A binary grid keeps straight walls exactly straight, and far from any sliver that
            // single precision would fold over.
            points
                .into_iter()
                .map(|point| point.map(|pixels| (pixels * 1024.0).round() / 1024.0 * pixel_mm))
                .collect()
        };
        Self {
            loops: pixels.loops().iter().map(trace).collect(),
            width_mm,
            height_mm: pixel_mm * foam.size().rows as f64,
        }
    }

    /// The part that a foam stands for, with pixels of side 1.
    pub fn of_part(foam: &Foam) -> Self {
        Self::new(foam, Walls::Smooth, foam.size().columns as f64)
    }

    /// An image of this size, solid where a pixel's centre is.
    pub fn raster(&self, size: Size) -> Foam {
        let pixel_mm = self.width_mm / size.columns as f64;
        let mut solid = vec![false; size.pixels()];
        let first_from = |mm: f64| (mm / pixel_mm - 0.5).ceil() as usize;
        for points in &self.loops {
            for (a, b) in points.iter().zip(points.iter().cycle().skip(1)) {
                for row in first_from(a[1].min(b[1]))..first_from(a[1].max(b[1])).min(size.rows) {
                    let share = ((row as f64 + 0.5) * pixel_mm - a[1]) / (b[1] - a[1]);
                    let column = first_from(a[0] + share * (b[0] - a[0]));
                    if column < size.columns {
                        solid[(size.rows - 1 - row) * size.columns + column] ^= true;
                    }
                }
            }
        }
        // So far each wall has marked the first pixel past it.
        for row in solid.chunks_mut(size.columns) {
            (1..row.len()).for_each(|column| row[column] ^= row[column - 1]);
        }
        Foam::from_mask(size, solid)
    }

    pub fn area_mm2(&self) -> f64 {
        self.loops.iter().map(|points| signed_area(points)).sum()
    }
}
