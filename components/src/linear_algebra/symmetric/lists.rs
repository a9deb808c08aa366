//! Lists of indices stored end to end: sparsity patterns, graphs and trees.

use std::ops::Range;

/// Stands for a missing index, such as the parent of a root.
pub(super) const NONE: u32 = u32::MAX;

/// A sequence of index lists in compressed form.
#[derive(Debug)]
pub(super) struct Lists {
    pub starts: Vec<u32>,
    pub items: Vec<u32>,
}

impl Lists {
    /// No lists yet, with room for the given numbers of lists and items.
    pub fn with_capacity(lists: usize, items: usize) -> Self {
        let mut starts = Vec::with_capacity(lists + 1);
        starts.push(0);
        Self { starts, items: Vec::with_capacity(items) }
    }

    /// Sorts `(list, item)` pairs into `count` lists, keeping their order within each.
    pub fn group(count: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0_u32; count + 2];
        pairs.clone().for_each(|(list, _)| starts[list as usize + 2] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut items = vec![0; total as usize];
        pairs.for_each(|(list, item)| {
            let next = &mut starts[list as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    /// Ends a list, made of the items pushed since the previous one ended.
    pub fn close(&mut self) {
        self.starts.push(self.items.len() as u32);
    }

    /// Sorts each list and drops its repeats.
    pub fn sort_and_deduplicate(&mut self) {
        let (mut start, mut kept) = (0, 0);
        for end in &mut self.starts[1..] {
            let list = start..*end as usize;
            start = list.end;
            self.items[list.clone()].sort_unstable();
            let mut previous = NONE;
            for place in list {
                let item = self.items[place];
                self.items[kept] = item;
                kept += usize::from(item != previous);
                previous = item;
            }
            *end = kept as u32;
        }
        self.items.truncate(kept);
    }

    /// The number of lists.
    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where a list lies in `items`.
    #[inline]
    pub fn range(&self, list: usize) -> Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }

    /// Where each list lies in `items`.
    #[inline]
    pub fn ranges(
        &self,
    ) -> impl DoubleEndedIterator<Item = Range<usize>> + ExactSizeIterator + Clone {
        self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }

    /// One list.
    #[inline]
    pub fn get(&self, list: usize) -> &[u32] {
        &self.items[self.range(list)]
    }
}
