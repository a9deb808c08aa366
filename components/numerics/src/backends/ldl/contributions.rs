//! The Schur complements of fronts, which wait on a stack for their parents.

/// The Schur complement of one front. Its delayed rows come first.
#[derive(Debug, Clone, Copy)]
pub(super) struct Header {
    pub front: u32,
    pub parent: u32,
    pub size: usize,
    pub delayed: usize,
}

impl Header {
    /// The length of its packed lower triangle and its magnitudes.
    pub fn values(size: usize) -> usize {
        size * (size + 3) / 2
    }
}

/// A contribution with its contents.
#[derive(Clone, Copy)]
pub(super) struct Contribution<'a> {
    pub header: Header,
    pub rows: &'a [u32],
    /// The packed lower triangle, and then the magnitude of each diagonal entry.
    pub values: &'a [f64],
}

impl Contribution<'_> {
    /// Adds it to a front, in which its rows have the given positions. Those ascend, but for the
    /// delayed rows'.
    #[inline(always)]
    pub fn extend_add(self, positions: &[u32], front: &mut [f64], magnitudes: &mut [f64]) {
        let (stride, mut packed) = (magnitudes.len(), self.values);
        for (index, &j) in positions.iter().enumerate() {
            let (rows, column);
            rows = &positions[index..];
            (column, packed) = packed.split_at(rows.len());
            if index < self.header.delayed {
                for (&i, value) in rows.iter().zip(column) {
                    front[i.min(j) as usize * stride + i.max(j) as usize] += value;
                }
            } else {
                let target = &mut front[j as usize * stride..][..stride];
                for (&i, value) in rows.iter().zip(column) {
                    target[i as usize] += value;
                }
            }
        }
        for (&i, magnitude) in positions.iter().zip(packed) {
            magnitudes[i as usize] += magnitude;
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Stack {
    pub headers: Vec<Header>,
    pub rows: Vec<u32>,
    pub values: Vec<f64>,
}

impl Stack {
    pub fn clear(&mut self) {
        self.headers.clear();
        self.rows.clear();
        self.values.clear();
    }

    pub fn push(&mut self, contribution: Contribution) {
        self.headers.push(contribution.header);
        self.rows.extend_from_slice(contribution.rows);
        self.values.extend_from_slice(contribution.values);
    }

    /// Shows each contribution to `parent` to `visit`, and removes it.
    #[inline(always)]
    pub fn pop_children(&mut self, parent: u32, mut visit: impl FnMut(Contribution)) {
        while let Some(header) = self.headers.pop_if(|child| child.parent == parent) {
            let (first_row, first_value) =
                (self.rows.len() - header.size, self.values.len() - Header::values(header.size));
            let (rows, values) = (&self.rows[first_row..], &self.values[first_value..]);
            visit(Contribution { header, rows, values });
            self.rows.truncate(first_row);
            self.values.truncate(first_value);
        }
    }

    /// The rows that the contributions to `parent` have delayed.
    #[inline(always)]
    pub fn delayed_into(&self, parent: u32) -> impl Iterator<Item = &[u32]> {
        let children = self.headers.iter().rev().take_while(move |child| child.parent == parent);
        children.scan(self.rows.len(), |start, child| {
            *start -= child.size;
            Some(&self.rows[*start..][..child.delayed])
        })
    }

    /// The contributions, from the bottom.
    pub fn iter(&self) -> impl Iterator<Item = Contribution<'_>> {
        let (mut rows, mut values) = (&self.rows[..], &self.values[..]);
        self.headers.iter().map_while(move |&header| {
            let rows = rows.split_off(..header.size)?;
            let values = values.split_off(..Header::values(header.size))?;
            Some(Contribution { header, rows, values })
        })
    }
}
