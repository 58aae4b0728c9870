//! Where the plate stands still and the force relaxes. The force on arrival is the loading's.

/// The plate stands still while it moves less than this share of its stroke.
const STILL_SHARE: f64 = 0.002;
/// How many places of a stroke say how many points the plate usually takes to move that far.
const PROBES: usize = 51;

/// Of a stroke of [displacement, force].
pub fn without_holds(stroke: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let furthest: Vec<f64> = stroke
        .iter()
        .scan(f64::MIN, |furthest, point| {
            *furthest = furthest.max(point[0]);
            Some(*furthest)
        })
        .collect();
    let (start, length) = (furthest[0], furthest[stroke.len() - 1] - furthest[0]);
    let past =
        |at: usize| furthest.partition_point(|&reached| reached <= furthest[at] + STILL_SHARE * length);
    let mut dwells: Vec<usize> = (0..PROBES)
        .map(|probe| {
            furthest.partition_point(|&reached| reached < start + length * probe as f64 / PROBES as f64)
        })
        .map(|at| past(at) - at)
        .collect();
    let usual = *dwells.select_nth_unstable(PROBES / 2).1;

    let (mut moving, mut at) = (Vec::new(), 0);
    while at < stroke.len() {
        let end = past(at);
        // Two or three points at one displacement may be repeated readings, but not at the very end.
        let is_hold = if end == stroke.len() { 2 * (end - at) > 3 * usual } else { end - at > 3 * usual };
        let arrival = (at..if is_hold { end } else { at + 1 })
            .rev()
            .max_by(|&a, &b| stroke[a][1].total_cmp(&stroke[b][1]))
            .unwrap_or(at);
        moving.extend(&stroke[at..=arrival]);
        at = if is_hold { past(arrival) } else { at + 1 };
    }
    moving
}
