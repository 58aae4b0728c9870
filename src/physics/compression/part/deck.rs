//! The part's compression as an input deck for CalculiX and Abaqus, in N, mm, s and MPa.

use std::collections::HashMap;

use crate::error::{Result, require};
use crate::foam::Foam;
use crate::io::export::number;
use crate::part::{Mesh, Outline};
use crate::physics::compression::settings::{CompressionSettings, PronyTerm};

/// The moduli are listed at this many times.
const MODULUS_TIMES: u32 = 40;
/// The most strain of one increment.
const INCREMENT: f64 = 0.01;
/// A wall is cut in two this often, and the halves of each cut may touch each other.
const CUTS: u32 = 2;
/// The contact pressure for an overlap of one element, in shear moduli.
const PENALTY: f64 = 30.0;
/// The tip of a wall that the side of the part cuts off may be this many faces long.
const TIP_FACES: usize = 6;

/// A side of an element on the surface.
#[derive(Clone, Copy)]
struct Face {
    element: usize,
    side: usize,
    middle: [f64; 2],
}

/// A user's text as the rest of a comment line.
fn comment(text: &str) -> String {
    text.chars().take(80).map(|letter| if letter.is_ascii_graphic() { letter } else { ' ' }).collect()
}

fn numbers(values: &[f64]) -> String {
    values.iter().copied().map(number).collect::<Vec<_>>().join(", ") + "\n"
}

/// CalculiX has no Prony series. So each modulus is the secant one of a steady strain rate, listed against a
/// temperature that stands for the time.
fn material(settings: &CompressionSettings, name: &str) -> String {
    let is_viscous = !(settings.shear_relaxation.is_empty() && settings.bulk_relaxation.is_empty());
    let is_yeoh = [settings.yeoh_c20_mpa, settings.yeoh_c30_mpa] != [0.0; 2];
    let mut text = format!(
        "** Material: {}\n*MATERIAL, NAME=SOLID\n*HYPERELASTIC, {}\n",
        comment(name),
        if is_yeoh { "YEOH" } else { "NEO HOOKE" }
    );
    for step in 0..=if is_viscous { MODULUS_TIMES } else { 0 } {
        let time_s = (f64::from(step) / f64::from(MODULUS_TIMES)).powi(2) * settings.travel_mm
            / settings.speed_mm_per_s;
        let secant = |terms: &[PronyTerm]| -> f64 {
            let each = terms.iter().map(|term| (term.modulus_mpa, (time_s / term.time_s).max(1e-9)));
            each.map(|(modulus_mpa, ratio)| modulus_mpa * -(-ratio).exp_m1() / ratio).sum()
        };
        let c10 = (settings.shear_mpa + secant(&settings.shear_relaxation)) / 2.0;
        let d1 =
            2.0 / (settings.lame_mpa + 2.0 / 3.0 * settings.shear_mpa + secant(&settings.bulk_relaxation));
        // CalculiX reads a D of zero as a default, so large ones turn the higher terms off.
        text += &match is_yeoh {
            true => {
                numbers(&[c10, settings.yeoh_c20_mpa, settings.yeoh_c30_mpa, d1, 1e6 * d1, 1e6 * d1, time_s])
            }
            false => numbers(&[c10, d1, time_s]),
        };
    }
    text
}

/// The stretches of the surface that the plates do not hold, each in its order.
fn walls(mesh: &Mesh) -> Vec<Vec<Face>> {
    let mut by_middle = HashMap::new();
    for (element, side) in
        (0..mesh.elements.len()).flat_map(|element| (0..3).map(move |side| (element, side)))
    {
        let node = mesh.elements[element].nodes[3 + side];
        by_middle.insert(node, Face { element, side, middle: mesh.nodes[node] });
    }
    let is_held = |face: &Face| [0.0, mesh.extent[1]].contains(&face.middle[1]);
    let mut walls = Vec::new();
    for ring in &mesh.loops {
        let mut faces: Vec<Face> =
            ring.nodes.clone().filter_map(|node| by_middle.get(&node).copied()).collect();
        // A pore folds at its sides as it closes, so that is where its wall starts and is first cut.
        let leftmost = (0..faces.len()).min_by(|&a, &b| faces[a].middle[0].total_cmp(&faces[b].middle[0]));
        let first = faces.iter().position(is_held).or(leftmost).unwrap_or(0);
        faces.rotate_left(first);
        let is_flush = |face: &Face| is_held(face) || [0.0, mesh.extent[0]].contains(&face.middle[0]);
        if !faces.iter().any(is_flush) {
            // Two surfaces may not share a node, so the ring is opened.
            walls.push(faces[1..].to_vec());
            continue;
        }
        // Along the part's sides, each bay is a wall of its own, with the tips that can close it.
        let runs = Vec::from_iter(faces.chunk_by(|a, b| is_flush(a) == is_flush(b)));
        let is_free = |face: &&Face| !is_held(face);
        for (at, bay) in runs.iter().enumerate().filter(|(_, run)| !is_flush(&run[0])) {
            let [before, after] = [at + runs.len() - 1, at + 1].map(|other| runs[other % runs.len()]);
            let lead = before.iter().rev().take_while(is_free).take(TIP_FACES).count();
            let tail = after.iter().take_while(is_free).take(TIP_FACES).count();
            walls.push([&before[before.len() - lead..], bay, &after[..tail]].concat());
        }
    }
    walls
}

/// CalculiX cannot let a surface touch itself. So a wall is cut where it is furthest from its ends, again and again.
fn halves<'a>(wall: &'a [Face], cuts: u32, pairs: &mut Vec<[&'a [Face]; 2]>) {
    if cuts == 0 || wall.len() < 7 {
        return;
    }
    let apart = |a: &Face, b: &Face| (a.middle[0] - b.middle[0]).hypot(a.middle[1] - b.middle[1]);
    let [first, last] = [&wall[0], &wall[wall.len() - 1]];
    let detour = |at: usize| apart(first, &wall[at]) + apart(last, &wall[at]);
    let cut = (2..wall.len() - 2).max_by(|&a, &b| detour(a).total_cmp(&detour(b))).unwrap_or(wall.len() / 2);
    // Two surfaces may not share a node, so a face is left out between them.
    let pair = [&wall[..cut], &wall[cut + 1..]];
    pairs.push(pair);
    pair.into_iter().for_each(|half| halves(half, cuts - 1, pairs));
}

fn surface(name: &str, faces: &[Face]) -> String {
    let lines: String =
        faces.iter().map(|face| format!("{}, S{}\n", face.element + 1, face.side + 1)).collect();
    format!("*SURFACE, NAME={name}, TYPE=ELEMENT\n{lines}")
}

fn contact(mesh: &Mesh, settings: &CompressionSettings, pixel_mm: f64) -> String {
    let (walls, mut pairs) = (walls(mesh), Vec::new());
    walls.iter().for_each(|wall| halves(wall, CUTS, &mut pairs));
    let stiffness = PENALTY * settings.quick_shear_mpa() / (settings.part_element_pixels * pixel_mm);
    let mut text = format!(
        "*SURFACE INTERACTION, NAME=WALLS\n*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR\n{}",
        numbers(&[stiffness])
    );
    text.extend(
        (settings.friction > 0.0)
            .then(|| format!("*FRICTION\n{}", numbers(&[settings.friction, stiffness / 10.0]))),
    );
    for (count, [first, second]) in (1..).zip(pairs) {
        text += &(surface(&format!("A{count}"), first) + &surface(&format!("B{count}"), second));
        text += &format!("*CONTACT PAIR, INTERACTION=WALLS, TYPE=SURFACE TO SURFACE\nA{count}, B{count}\n");
    }
    text
}

/// `padded` is the foam with its pads, as wide as `settings` say.
pub fn deck(settings: &CompressionSettings, padded: &Foam, material_name: &str) -> Result<String> {
    let size = padded.size();
    require!(
        size.pixels() <= 512 * 512,
        "a foam of {size} is past the limit of a compression deck, which is 512 x 512 pixels; pass --resize"
    );
    settings.check_travel(size)?;
    require!(
        padded.lattice().regions(&padded.mask(), true).len() == 1,
        "no solid joins this foam's top to its bottom, so there is nothing to crush; see --invert"
    );
    let mesh = Mesh::of_solid(&Outline::of_part(padded), settings.part_element_pixels)?;
    let pixel_mm = settings.pixel_mm(size);
    let mut text =
        String::from("*HEADING\nfoam-wgpu compression test in N, mm, s and MPa\n*NODE, NSET=NALL\n");
    text.extend(
        (1..)
            .zip(&mesh.nodes)
            .map(|(node, place)| format!("{node}, {}", numbers(&place.map(|at| at * pixel_mm)))),
    );
    text += "*ELEMENT, TYPE=CPE6, ELSET=EALL\n";
    for (count, element) in (1..).zip(&mesh.elements) {
        text += &format!("{count}{}\n", element.nodes.map(|node| format!(", {}", node + 1)).concat());
    }
    text += "** The plates are rigid, and the pads do not slip on them.\n";
    for (name, height) in [("BOTTOM", 0.0), ("TOP", mesh.extent[1])] {
        text += &format!("*NSET, NSET={name}\n");
        text.extend(
            (1..)
                .zip(&mesh.nodes)
                .filter(|(_, place)| place[1] == height)
                .map(|(node, _)| format!("{node},\n")),
        );
    }
    let corner = mesh.nodes.iter().position(|place| place[1] == mesh.extent[1]).unwrap_or(0);
    text += &format!("*NSET, NSET=GAUGE\n{},\n", corner + 1);
    text += &material(settings, material_name);
    text += &format!("*SOLID SECTION, ELSET=EALL, MATERIAL=SOLID\n{}", numbers(&[settings.depth_mm]));
    text += &contact(&mesh, settings, pixel_mm);
    Ok(text + &step(&mesh, settings, pixel_mm))
}

/// It is static, since CalculiX takes thousands of increments for a dynamic step once walls touch.
fn step(mesh: &Mesh, settings: &CompressionSettings, pixel_mm: f64) -> String {
    let increment = (INCREMENT * mesh.extent[1] * pixel_mm / settings.travel_mm).min(0.1);
    let duration_s = settings.travel_mm / settings.speed_mm_per_s;
    format!(
        "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 0.0\n*STEP, NLGEOM, INC=2000\n*STATIC\n{}\
         *BOUNDARY\nBOTTOM, 1, 2, 0.0\nTOP, 1, 1, 0.0\nTOP, 2, 2, {}\n*TEMPERATURE\nNALL, {}\n\
         *NODE PRINT, NSET=GAUGE\nU\n*NODE PRINT, NSET=TOP, TOTALS=ONLY\nRF\n*NODE FILE\nU\n*END STEP\n",
        numbers(&[increment, 1.0, 1e-5, increment].map(|share| share * duration_s)),
        number(-settings.travel_mm),
        number(duration_s)
    )
}
