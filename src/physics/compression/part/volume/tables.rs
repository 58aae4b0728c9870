//! How a volume's bricks, nodes and patches refer to each other. The shaders in `shaders/bricks` describe each table.

use super::body::Volume;
use crate::part::Bricks;
use crate::physics::compression::part::crushable::{ON_GROUND, ON_PLATE};

/// The places of a row.
const ROW: usize = 4;

pub fn bricks(volume: &Volume) -> Vec<f64> {
    let each = volume.bricks.elements.iter();
    each.flat_map(|brick| {
        [&brick.nodes.map(|node| node as f64)[..], &brick.centre, &[brick.volume], &brick.spread, &[0.0]]
            .concat()
    })
    .collect()
}

pub struct Gathering {
    pub nodes: Vec<f64>,
    pub places: Vec<f64>,
}

pub fn gathering(volume: &Volume) -> Gathering {
    let mut each = vec![Vec::new(); volume.bricks.nodes.len()];
    for (index, brick) in volume.bricks.elements.iter().enumerate() {
        for (corner, mass) in volume.needed_masses(brick).into_iter().enumerate() {
            each[brick.nodes[corner]].push([(8 * index + corner) as f64, mass]);
        }
    }
    let (mut nodes, mut places) = (Vec::new(), Vec::new());
    for own in each {
        let first = places.len() / (2 * ROW);
        for row in own.chunks(ROW) {
            places.extend((0..ROW).map(|at| row.get(at).unwrap_or(&row[0])[0]));
            places.extend((0..ROW).map(|at| row.get(at).map_or(0.0, |place| place[1])));
        }
        nodes.extend([first, places.len() / (2 * ROW)].map(|row| row as f64));
    }
    Gathering { nodes, places }
}

pub fn velocities(volume: &Volume) -> Vec<f64> {
    let held = |(&[_, y, _], &mass): (&[f64; 3], &f64)| match y {
        0.0 => ON_GROUND,
        _ if y == volume.bricks.extent[1] => ON_PLATE,
        _ => mass,
    };
    volume.bricks.nodes.iter().zip(&volume.masses).map(held).flat_map(|mass| [0.0, 0.0, 0.0, mass]).collect()
}

fn place(bricks: &Bricks, brick: usize, point: [f64; 3]) -> [f64; 4] {
    let [x, y, z] = bricks.within(brick, point);
    [x, y, z, brick as f64]
}

pub fn patches(Volume { bricks, patches, .. }: &Volume) -> Vec<f64> {
    // The last brick stands on the ground, and the first touches the plate.
    let plates = [(bricks.elements.len() - 1, 0, 1.0), (0, 2, -1.0)].map(|(brick, corner, outward)| {
        let at = bricks.nodes[bricks.elements[brick].nodes[corner]];
        [&place(bricks, brick, at)[..], &[0.0, outward, 0.0, 0.0], &at, &[0.0]].concat()
    });
    let own = patches.iter().map(|patch| {
        [
            &place(bricks, bricks.hosts[patch.vertex], patch.at)[..],
            &patch.normal,
            &[patch.area],
            &patch.at,
            &[0.0],
        ]
        .concat()
    });
    plates.into_iter().chain(own).flatten().collect()
}

pub fn vertices(Volume { bricks, .. }: &Volume) -> Vec<f64> {
    bricks
        .hosts
        .iter()
        .zip(&bricks.surface.vertices)
        .flat_map(|(&host, &at)| place(bricks, host, at.into()))
        .collect()
}

pub fn centres(Volume { bricks, .. }: &Volume) -> Vec<f64> {
    let each = bricks.elements.iter().enumerate();
    each.flat_map(|(index, brick)| brick.centre.into_iter().chain([index as f64])).collect()
}
