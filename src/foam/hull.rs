//! The convex hull of a pore.

use std::collections::VecDeque;

/// A connected pore, by the ends of its rows.
#[derive(Clone, Default)]
pub(super) struct Hull {
    top: isize,
    /// The first and the last column of each row.
    rows: VecDeque<[isize; 2]>,
}

impl Hull {
    /// The pixel must touch the pore, unless it is the first.
    pub fn add(&mut self, row: isize, column: isize) {
        if self.rows.is_empty() || row < self.top {
            self.top = row;
            self.rows.push_front([column; 2]);
        } else if let Some([first, last]) = self.rows.get_mut((row - self.top) as usize) {
            (*first, *last) = (column.min(*first), column.max(*last));
        } else {
            self.rows.push_back([column; 2]);
        }
    }

    /// After a row has lost a pixel. `is_left` says whether a column of it is still in the pore.
    pub fn shrink(&mut self, row: isize, is_left: impl Fn(&isize) -> bool) {
        let [first, last] = self.rows[(row - self.top) as usize];
        match (first..=last).find(&is_left).zip((first..=last).rfind(&is_left)) {
            Some((first, last)) => self.rows[(row - self.top) as usize] = [first, last],
            None if row == self.top => {
                self.rows.pop_front();
                self.top += 1;
            }
            None => drop(self.rows.pop_back()),
        }
    }

    /// The pixels whose centres lie in the hull of the midpoints of the pore's edges.
    pub fn pixels(&self) -> isize {
        let left = first_columns_sum(self.rows.iter().map(|&[first, _]| first));
        let right = first_columns_sum(self.rows.iter().map(|&[_, last]| -last));
        self.rows.len() as isize - left - right
    }
}

/// Over the rows, the sum of the first column that is not left of the hull's left side.
fn first_columns_sum(firsts: impl Iterator<Item = isize>) -> isize {
    // In half pixels, as [down, across].
    let mut side: Vec<[isize; 2]> = Vec::with_capacity(32);
    for (row, first) in (0..).zip(firsts) {
        for next in [[2 * row - 1, 2 * first], [2 * row, 2 * first - 1], [2 * row + 1, 2 * first]] {
            match side.last() {
                Some(last) if last[0] == next[0] && last[1] <= next[1] => continue,
                Some(last) if last[0] == next[0] => drop(side.pop()),
                _ => {}
            }
            while let [.., a, b] = side[..]
                && (b[1] - a[1]) * (next[0] - a[0]) >= (next[1] - a[1]) * (b[0] - a[0])
            {
                side.pop();
            }
            side.push(next);
        }
    }
    let sum = |[a, b]: [[isize; 2]; 2]| -> isize {
        let rows = (a[0] + 1).div_euclid(2)..(b[0] + 1).div_euclid(2);
        let height = b[0] - a[0];
        rows.map(|row| -(-(a[1] * height + (b[1] - a[1]) * (2 * row - a[0]))).div_euclid(2 * height)).sum()
    };
    side.windows(2).map(|ends| sum([ends[0], ends[1]])).sum()
}
