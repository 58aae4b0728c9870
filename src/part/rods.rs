//! A volume's solid as a bundle of thin rods along x, cut at the walls of a grid of cells. They give each cell's share
//! of the solid, and which shares hang together.

use std::ops::Range;

use super::surface::Surface;

/// Across a voxel, along y and along z.
const RAYS_PER_VOXEL: f64 = 4.0;
/// Moves the rays off the surface's vertices and edges, which lie at simple fractions.
const JITTER: [f64; 2] = [1.7e-3, 1.1e-3];

#[derive(Clone, Copy)]
pub struct Rod {
    pub from: f64,
    pub to: f64,
    /// Along x, y and z.
    pub cell: [usize; 3],
    /// Its y and z.
    pub middle: [f64; 2],
}

pub struct Rods {
    pub all: Vec<Rod>,
    /// Between rays, along y and z.
    pub pitch: [f64; 2],
    rays: [usize; 2],
    /// The first rod of each ray, and the end.
    firsts: Vec<usize>,
}

/// Where each ray passes through the surface, in order.
fn crossings(surface: &Surface, rays: [usize; 2], pitch: [f64; 2]) -> Vec<(usize, f64)> {
    let mut found = Vec::new();
    // Now the rays lie at whole numbers.
    let scaled =
        Vec::from_iter(surface.vertices.iter().map(|point| {
            [point.x, point.y / pitch[0] - 0.5 - JITTER[0], point.z / pitch[1] - 0.5 - JITTER[1]]
        }));
    for [a, b, c] in surface.triangles.iter().map(|corners| corners.map(|corner| scaled[corner as usize])) {
        let span = |axis: usize| {
            a[axis].min(b[axis]).min(c[axis]).ceil() as usize
                ..(a[axis].max(b[axis]).max(c[axis]).ceil() as usize).min(rays[axis - 1])
        };
        for z in span(2) {
            for y in span(1) {
                let area = |p: [f64; 3], q: [f64; 3]| {
                    (p[1] - y as f64) * (q[2] - z as f64) - (p[2] - z as f64) * (q[1] - y as f64)
                };
                let [u, v, w] = [area(b, c), area(c, a), area(a, b)];
                if u.min(v).min(w) > 0.0 || u.max(v).max(w) < 0.0 {
                    found.push((z * rays[0] + y, (u * a[0] + v * b[0] + w * c[0]) / (u + v + w)));
                }
            }
        }
    }
    found.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    found
}

impl Rods {
    /// The grid has so many cells of these sides, along x, y and z.
    pub fn of(surface: &Surface, cells: [usize; 3], side: [f64; 3]) -> Self {
        let per_cell = [1, 2].map(|axis| (RAYS_PER_VOXEL * side[axis]).round().max(2.0) as usize);
        let rays = [0, 1].map(|axis| cells[axis + 1] * per_cell[axis]);
        let pitch = [0, 1].map(|axis| side[axis + 1] / per_cell[axis] as f64);
        let (mut all, mut firsts) = (Vec::new(), Vec::new());
        for along in crossings(surface, rays, pitch).chunk_by(|a, b| a.0 == b.0) {
            let ray = [along[0].0 % rays[0], along[0].0 / rays[0]];
            firsts.resize(along[0].0 + 1, all.len());
            for &[(_, enters), (_, leaves)] in along.as_chunks().0 {
                for column in (enters / side[0]) as usize..((leaves / side[0]).ceil() as usize).min(cells[0])
                {
                    let [from, to] =
                        [enters.max(column as f64 * side[0]), leaves.min((column + 1) as f64 * side[0])];
                    all.extend((to - from > 1e-9).then(|| Rod {
                        from,
                        to,
                        cell: [column, ray[0] / per_cell[0], ray[1] / per_cell[1]],
                        middle: [0, 1].map(|axis| (ray[axis] as f64 + 0.5) * pitch[axis]),
                    }));
                }
            }
        }
        firsts.resize(rays[0] * rays[1] + 1, all.len());
        Self { all, pitch, rays, firsts }
    }

    fn on_ray(&self, y: usize, z: usize) -> Range<usize> {
        let ray = z * self.rays[0] + y;
        if y < self.rays[0] && z < self.rays[1] { self.firsts[ray]..self.firsts[ray + 1] } else { 0..0 }
    }

    /// Calls `meet` with each rod and a later one that it touches.
    pub fn each_contact(&self, mut meet: impl FnMut(usize, usize)) {
        for (y, z) in (0..self.rays[1]).flat_map(|z| (0..self.rays[0]).map(move |y| (y, z))) {
            for own in self.on_ray(y, z).skip(1) {
                if self.all[own].from - self.all[own - 1].to < 1e-8 {
                    meet(own - 1, own);
                }
            }
            for mut beside in [self.on_ray(y + 1, z), self.on_ray(y, z + 1)] {
                let mut own = self.on_ray(y, z);
                while !own.is_empty() && !beside.is_empty() {
                    let [first, second] = [own.start, beside.start].map(|rod| self.all[rod]);
                    if first.cell[0] == second.cell[0]
                        && first.from.max(second.from) < first.to.min(second.to)
                    {
                        meet(own.start, beside.start);
                    }
                    if first.to < second.to { own.start += 1 } else { beside.start += 1 }
                }
            }
        }
    }

    /// Among those that `counts` accepts. None if there is no such rod.
    pub fn nearest(&self, [x, y, z]: [f64; 3], counts: impl Fn(usize) -> bool) -> Option<usize> {
        let ray = [(y / self.pitch[0]) as usize, (z / self.pitch[1]) as usize];
        let (mut reach, mut best) = (1, None::<(f64, usize)>);
        while reach < 4 * self.rays[0].max(self.rays[1]) {
            let near = |axis: usize| ray[axis].saturating_sub(reach)..=ray[axis] + reach;
            for rod in near(1).flat_map(|z| near(0).flat_map(move |y| self.on_ray(y, z))) {
                let Rod { from, to, middle, .. } = self.all[rod];
                let square =
                    (x - x.clamp(from, to)).powi(2) + (y - middle[0]).powi(2) + (z - middle[1]).powi(2);
                if best.is_none_or(|(least, _)| square < least) && counts(rod) {
                    best = Some((square, rod));
                }
            }
            if best.is_some_and(|(square, _)| {
                square.sqrt() <= (reach as f64 + 0.5) * self.pitch[0].min(self.pitch[1])
            }) {
                break;
            }
            reach *= 2;
        }
        best.map(|(_, rod)| rod)
    }
}
