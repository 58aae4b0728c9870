//! Follows the edges between solid and void pixels, and smooths them.

use std::collections::{HashMap, HashSet};

use crate::foam::{Foam, Size};

/// Where two pixels touch only at a corner, each is cut back by this share of a pixel, so that
/// every edge of the extruded part has exactly two faces.
const CORNER_GAP: f64 = 0.02;
/// A smoothed point stays this near its pixel edge, so that it cannot meet another wall.
const MAX_SHIFT: f64 = 0.35;
const SMOOTHING_PASSES: usize = 12;

/// A pixel's side, from a corner one step along an axis.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Edge {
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

pub struct Pixels {
    size: Size,
    solid: Vec<bool>,
    wraps: bool,
}

impl Pixels {
    pub fn of(foam: &Foam) -> Self {
        Self { size: foam.size(), solid: foam.mask(), wraps: foam.is_periodic() }
    }

    /// The edge of the image itself that this one is a copy of.
    fn folded(&self, edge: Edge) -> Edge {
        let sides = [self.size.columns, self.size.rows];
        let from = [0, 1].map(|axis| edge.from[axis].rem_euclid(sides[axis] as i32));
        if self.wraps { Edge { from, ..edge } } else { edge }
    }

    /// The phase on one side of an edge: 1 for its left, -1 for its right. None outside the image.
    fn beside(&self, edge: Edge, side: f64) -> Option<bool> {
        let [mut x, mut y] = edge.point(0.5, 0.5 * side);
        if self.wraps {
            (x, y) = (x.rem_euclid(self.size.columns as f64), y.rem_euclid(self.size.rows as f64));
        }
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

    /// Where the image wraps, a loop may end at a copy of its start.
    pub fn loops(&self) -> Vec<Vec<Edge>> {
        let (mut loops, mut seen) = (Vec::new(), HashSet::new());
        // Every loop that closes has an edge that runs to the right.
        let steps = &[[1, 0], [0, 1], [-1, 0], [0, -1]][..if self.wraps { 4 } else { 1 }];
        let corners =
            (0..=self.size.rows as i32).flat_map(|y| (0..self.size.columns as i32).map(move |x| [x, y]));
        for first in corners.flat_map(|from| steps.iter().map(move |&step| Edge { from, step })) {
            let edges: Vec<Edge> = std::iter::successors(self.is_boundary(first).then_some(first), |&edge| {
                self.successors(edge).next()
            })
            .take_while(|&edge| seen.insert(self.folded(edge)))
            .collect();
            loops.extend((!edges.is_empty()).then_some(edges));
        }
        loops
    }

    pub fn exact(&self, edges: &[Edge]) -> Vec<[f64; 2]> {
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

    fn is_border(&self, edge: Edge) -> bool {
        self.beside(edge, -1.0).is_none()
    }

    /// Joins the edges' midpoints, each moved to its left by its shift. The image's border stays straight,
    /// with sharp corners.
    pub fn polygon(&self, edges: &[Edge], shifts: &[f64]) -> Vec<[f64; 2]> {
        let mut points = Vec::new();
        for (at, &edge) in edges.iter().enumerate() {
            let before = edges[(at + edges.len() - 1) % edges.len()];
            let is_corner = (self.is_border(edge) || self.is_border(before)) && before.step != edge.step;
            points.extend(is_corner.then(|| edge.point(0.0, 0.0)));
            points.extend((!self.is_border(edge)).then(|| edge.point(0.5, shifts[at])));
        }
        points
    }

    /// The loops of this image, which repeats a cell, with that cell's own smooth walls. They are cut along
    /// the centres of the outermost pixels, where a wall can only cross squarely and at one of its points.
    pub fn window(&self, cell: &Self) -> Vec<Vec<[f64; 2]>> {
        let mut shifts = HashMap::new();
        for edges in cell.loops() {
            shifts.extend(edges.iter().map(|&edge| cell.folded(edge)).zip(cell.smooth(&edges)));
        }
        // The cell's top row is this image's, so their bottom rows differ.
        let rise = (cell.size.rows - self.size.rows % cell.size.rows) as i32;
        let point = |(&edge, &next): (&Edge, &Edge)| match (self.is_border(edge), self.is_border(next)) {
            (false, _) => {
                let copied = cell.folded(Edge { from: [edge.from[0], edge.from[1] + rise], ..edge });
                Some(edge.point(0.5, shifts.get(&copied).copied().unwrap_or(0.0)))
            }
            (true, true) if edge.step != next.step => Some(edge.point(0.5, 0.5)),
            (true, _) => None,
        };
        let polygon = |edges: &Vec<Edge>| {
            edges
                .iter()
                .zip(edges.iter().cycle().skip(1))
                .filter_map(point)
                .map(|point| point.map(|at| at - 0.5))
                .collect()
        };
        self.loops().iter().map(polygon).collect()
    }

    /// Shifts that smooth a loop by Taubin's filter, and keep its area.
    pub fn smooth(&self, edges: &[Edge]) -> Vec<f64> {
        let count = edges.len();
        let is_border: Vec<bool> = edges.iter().map(|&edge| self.is_border(edge)).collect();
        // From the loop's start to its end.
        let period =
            [0, 1].map(|axis| edges[count - 1].point(1.0, 0.0)[axis] - edges[0].point(0.0, 0.0)[axis]);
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
                // Edges are counted from one turn before the loop's start.
                let point = |at: usize| {
                    let (point, turns) =
                        (edges[at % count].point(0.5, shifts[at % count]), (at / count) as f64 - 1.0);
                    [0, 1].map(|axis| point[axis] + turns * period[axis])
                };
                let neighbour = |other: usize, end| {
                    if is_border[other % count] { edges[at].point(end, 0.0) } else { point(other) }
                };
                let ([before, after], here) =
                    ([neighbour(at + count - 1, 0.0), neighbour(at + count + 1, 1.0)], point(at + count));
                gain * (0..2)
                    .map(|axis| {
                        ((before[axis] + after[axis]) / 2.0 - here[axis]) * f64::from(edges[at].left()[axis])
                    })
                    .sum::<f64>()
            });
        }
        // For a loop that does not close, this is the area between it and a parallel line through the origin.
        let area_of = |mut points: Vec<[f64; 2]>| {
            let [x, y] = points[0];
            points.extend((period != [0.0; 2]).then_some([x + period[0], y + period[1]]));
            signed_area(&points) + (x * period[1] - y * period[0])
        };
        let area = area_of(edges.iter().map(|edge| edge.point(0.0, 0.0)).collect());
        let free = is_border.iter().filter(|&&border| !border).count().max(1) as f64;
        for _ in 0..SMOOTHING_PASSES {
            let excess = area_of(self.polygon(edges, &shifts)) - area;
            shifts = moved(&shifts, &|_| excess / free);
        }
        shifts
    }
}

/// Positive for an anticlockwise loop.
pub fn signed_area(points: &[[f64; 2]]) -> f64 {
    points.iter().zip(points.iter().cycle().skip(1)).map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>()
        / 2.0
}
