//! The pixels or voxels that a foam fills. Indexing, neighbours and regions are defined here alone.

use super::Size;

/// Along the slices, the rows from the top, and the columns.
pub type Position = [usize; 3];
pub type Offset = [isize; 3];

/// In the order of the sites that they lead to.
const FACES: [Offset; 6] = [[-1, 0, 0], [0, -1, 0], [0, 0, -1], [0, 0, 1], [0, 1, 0], [1, 0, 0]];

/// Sites are numbered column by column within a row, and row by row within a slice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lattice {
    /// A plane has one slice.
    pub sides: Position,
    /// Whether the last site along each side neighbours the first.
    pub wraps: bool,
}

impl From<Size> for Lattice {
    fn from(Size { rows, columns }: Size) -> Self {
        Self { sides: [1, rows, columns], wraps: false }
    }
}

impl Lattice {
    /// Of one slice.
    pub fn size(self) -> Size {
        Size { rows: self.sides[1], columns: self.sides[2] }
    }

    pub fn sites(self) -> usize {
        self.sides.iter().product()
    }

    fn is_plane(self) -> bool {
        self.sides[0] == 1
    }

    pub fn position(self, site: usize) -> Position {
        let [_, rows, columns] = self.sides;
        [site / (rows * columns), site / columns % rows, site % columns]
    }

    pub fn site(self, [slice, row, column]: Position) -> usize {
        (slice * self.sides[1] + row) * self.sides[2] + column
    }

    /// The site this far from a position; none past an edge that does not wrap.
    fn moved(self, mut position: Position, offset: Offset) -> Option<usize> {
        for ((at, by), side) in position.iter_mut().zip(offset).zip(self.sides) {
            *at = match at.wrapping_add_signed(by) {
                inside if inside < side => inside,
                outside if self.wraps => (outside as isize).rem_euclid(side as isize) as usize,
                _ => return None,
            };
        }
        Some(self.site(position))
    }

    /// The sites at these offsets from one.
    pub fn around<const N: usize>(self, site: usize, offsets: [Offset; N]) -> [Option<usize>; N] {
        let position = self.position(site);
        offsets.map(|offset| self.moved(position, offset))
    }

    /// The sites that share an edge with this one, or in a volume a face.
    pub fn neighbours(self, site: usize) -> impl Iterator<Item = usize> {
        let position = self.position(site);
        let faces = if self.is_plane() { &FACES[1..5] } else { &FACES };
        faces.iter().filter_map(move |&offset| self.moved(position, offset))
    }

    /// The sites of each square, or in a volume each cube, that has this side and holds this site.
    pub fn blocks_over(self, site: usize, side: usize) -> impl Iterator<Item = impl Iterator<Item = usize>> {
        let block = Self { sides: [if self.is_plane() { 1 } else { side }, side, side], wraps: false };
        let (position, last) = (self.position(site), block.sites() - 1);
        // The site is the block's member `own`, and so the block's member `other` lies here.
        let member = move |own: usize, other: usize| {
            let [own, other] = [own, other].map(|member| block.position(member));
            self.moved(position, std::array::from_fn(|axis| other[axis] as isize - own[axis] as isize))
        };
        (0..=last)
            .rev()
            .filter(move |&own| member(own, 0).and(member(own, last)).is_some())
            .map(move |own| (0..=last).filter_map(move |other| member(own, other)))
    }

    pub fn row(self, site: usize) -> usize {
        self.position(site)[1]
    }

    /// Whether these sites reach both the top and the bottom row.
    pub fn spans(self, sites: &[usize]) -> bool {
        [0, self.sides[1] - 1].iter().all(|&row| sites.iter().any(|&site| self.row(site) == row))
    }

    /// The sites of each connected region where the mask equals `phase`.
    pub fn regions(self, mask: &[bool], phase: bool) -> Vec<Vec<usize>> {
        let mut is_open: Vec<bool> = mask.iter().map(|&value| value == phase).collect();
        let mut regions = Vec::new();
        for start in 0..self.sites() {
            if !std::mem::take(&mut is_open[start]) {
                continue;
            }
            let (mut region, mut visited) = (vec![start], 0);
            while let Some(&site) = region.get(visited) {
                region.extend(self.neighbours(site).filter(|&next| std::mem::take(&mut is_open[next])));
                visited += 1;
            }
            regions.push(region);
        }
        regions
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::random::seeded_cases(200))]

        #[test]
        fn neighbours_are_mutual_and_blocks_are_whole(sides in [1..5_usize, 3..6_usize, 3..6_usize], wraps: bool, pick: usize) {
            let lattice = Lattice { sides, wraps };
            let (site, dimensions) = (pick % lattice.sites(), if sides[0] == 1 { 2 } else { 3 });
            prop_assert_eq!(lattice.site(lattice.position(site)), site);
            prop_assert!(lattice.neighbours(site).all(|next| lattice.neighbours(next).any(|back| back == site)));
            prop_assert!(!wraps || lattice.neighbours(site).count() == 2 * dimensions);
            let blocks: Vec<Vec<usize>> = lattice.blocks_over(site, 2).map(Iterator::collect).collect();
            prop_assert!(blocks.iter().all(|block| block.len() == 1 << dimensions && block.contains(&site)));
            prop_assert!(!blocks.is_empty() && (!wraps || blocks.len() == 1 << dimensions));
        }
    }

    #[test]
    fn opposite_faces_join_only_where_the_lattice_wraps() {
        for axis in 0..3 {
            let pieces = [false, true].map(|wraps| {
                let lattice = Lattice { sides: [4; 3], wraps };
                let faces: Vec<bool> =
                    (0..64).map(|site| lattice.position(site)[axis].is_multiple_of(3)).collect();
                lattice.regions(&faces, true).len()
            });
            assert_eq!(pieces, [2, 1]);
        }
    }
}
