//! One loop of an outline, cut into the arcs that become the sides of elements.

use std::array::from_fn;

use super::tracing::signed_area;

type Point = [f64; 2];

/// A turn on the image's border is a corner if its cosine is below this.
const CORNER_COSINE: f64 = 0.9;
/// The fewest arcs of a loop.
const MIN_ARCS: f64 = 4.0;

pub struct Rim<'a> {
    points: &'a [Point],
    /// The length of the loop up to each point, and then all of it.
    lengths: Vec<f64>,
    /// Where each arc starts, likewise. They rise, through less than one turn.
    starts: Vec<f64>,
}

/// A parabola that encloses as much as the stretch of wall that it stands for.
#[derive(Clone, Copy)]
pub struct Arc {
    pub start: Point,
    pub middle: Point,
    /// Of that stretch.
    pub length: f64,
    /// How far the stretch strays from the parabola.
    pub error: f64,
}

pub(super) fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

impl<'a> Rim<'a> {
    /// Arcs of about this length. The corners on the border of the image stay corners.
    pub fn new(points: &'a [Point], extent: Point, arc_length: f64) -> Self {
        let count = points.len();
        let mut lengths = vec![0.0];
        (0..count).for_each(|at| lengths.push(lengths[at] + distance(points[at], points[(at + 1) % count])));
        let is_corner = |&at: &usize| {
            let [a, b, c] = [at + count - 1, at, at + 1].map(|at| points[at % count]);
            let along: f64 = (0..2).map(|axis| (b[axis] - a[axis]) * (c[axis] - b[axis])).sum();
            (0..2).any(|axis| b[axis] == 0.0 || b[axis] == extent[axis])
                && along < CORNER_COSINE * distance(a, b) * distance(b, c)
        };
        let mut corners: Vec<f64> = (0..count).filter(is_corner).map(|at| lengths[at]).collect();
        corners.extend(corners.is_empty().then_some(0.0));
        corners.push(corners[0] + lengths[count]);
        let arc_length = arc_length.min(lengths[count] / MIN_ARCS);
        let starts = corners.windows(2).flat_map(|ends| {
            let arcs = ((ends[1] - ends[0]) / arc_length).round().max(1.0);
            (0..arcs as usize).map(move |arc| ends[0] + (ends[1] - ends[0]) * arc as f64 / arcs)
        });
        Self { points, starts: starts.collect(), lengths }
    }

    fn perimeter(&self) -> f64 {
        self.lengths[self.points.len()]
    }

    /// The point this far along, and the number of the outline's point before it, counted on past a turn.
    fn locate(&self, length: f64) -> (Point, usize) {
        let count = self.points.len();
        let turns = (length / self.perimeter()).floor();
        let length = length - turns * self.perimeter();
        let at = self.lengths[1..count].partition_point(|&known| known <= length);
        let share = (length - self.lengths[at]) / (self.lengths[at + 1] - self.lengths[at]);
        let [a, b] = [at, at + 1].map(|at| self.points[at % count]);
        // On the outline's own grid, points in line stay exactly in line.
        let point = from_fn(|axis| ((a[axis] + share * (b[axis] - a[axis])) * 1024.0).round() / 1024.0);
        (point, at + turns as usize * count)
    }

    fn ends(&self, arc: usize) -> [f64; 2] {
        [self.starts[arc], self.starts.get(arc + 1).copied().unwrap_or(self.starts[0] + self.perimeter())]
    }

    pub fn arcs(&self) -> impl Iterator<Item = Arc> {
        (0..self.starts.len()).map(|arc| {
            let [from, to] = self.ends(arc);
            let [(start, before), (end, last)] = [from, to].map(|length| self.locate(length));
            let between = (before + 1..=last).map(|at| self.points[at % self.points.len()]);
            let chord = distance(start, end);
            let [cosine, sine] = [0, 1].map(|axis| (end[axis] - start[axis]) / chord);
            // Along the chord, and to its left.
            let local = |point: Point| {
                let [x, y] = [0, 1].map(|axis| point[axis] - start[axis]);
                [cosine * x + sine * y, cosine * y - sine * x]
            };
            let wall: Vec<Point> = [start].into_iter().chain(between).chain([end]).map(local).collect();
            let rise = -1.5 * signed_area(&wall) / chord;
            let stray =
                |&[along, left]: &Point| (left - 4.0 * rise * along / chord * (1.0 - along / chord)).abs();
            Arc {
                start,
                middle: [(start[0] + end[0]) / 2.0 - rise * sine, (start[1] + end[1]) / 2.0 + rise * cosine],
                length: to - from,
                error: wall.iter().map(stray).fold(0.0, f64::max),
            }
        })
    }

    /// Halves some arcs. It takes one answer for each.
    pub fn split(&mut self, is_split: &mut impl Iterator<Item = bool>) {
        let starts = (0..self.starts.len()).zip(is_split).flat_map(|(arc, is_split)| {
            let [from, to] = self.ends(arc);
            [from].into_iter().chain(is_split.then_some((from + to) / 2.0))
        });
        self.starts = starts.collect();
    }
}
