//! The graph of elements, without ground, as rows of sections between its cut vertices.
//!
//! A depth-first search finds the cut vertices (Hopcroft and Tarjan, 1973). Vertices are numbered in the order of
//! that search, so all that hangs behind one is a range of numbers.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::elements::{Element, Elements};
use crate::mna::{GROUND, Unknown};

/// A side branch with more elements than this is searched for ladders of its own.
const LARGEST_SECTION: usize = 64;
/// Behind a held vertex, a branch of fewer sections' worth than this is taken as a shunt arm.
const FEWEST_BEHIND_A_TAP: usize = 4;
const UNSEEN: u32 = u32::MAX;

/// What lies between two cut vertices, with the side branches of the second.
pub(super) struct Section {
    pub ends: [Unknown; 2],
    /// Indices of elements.
    pub members: Vec<u32>,
    /// The same for sections with equal elements, equally connected.
    pub shape: usize,
}

/// In each row, a section ends where the next one starts, and only the row's own ends may be held.
pub(super) fn rows_of_sections(elements: &Elements, held: &[bool]) -> Vec<Vec<Section>> {
    let tree = Tree::search(&elements.list, held);
    let mut shapes = FxHashMap::default();
    let mut rows = Vec::new();
    let mut starts: Vec<u32> = tree.roots.iter().flat_map(|&root| tree.branches_of(root)).copied().collect();
    while let Some(mut branch) = starts.pop() {
        let mut row = Vec::new();
        loop {
            let (onward, end) = tree.onward(branch);
            if let Some(end) = end.filter(|_| tree.size(branch) <= LARGEST_SECTION + tree.total_size(&onward)) {
                let ends = [tree.parent[branch as usize], end].map(|vertex| tree.unknowns[vertex as usize]);
                let members = tree.members(branch, &onward);
                let count = shapes.len();
                let shape = *shapes.entry(description(&members, &elements.list, ends)).or_insert(count);
                row.push(Section { ends, members, shape });
                if let ([next], false) = (&onward[..], held[ends[1].index()]) {
                    branch = *next;
                    continue;
                }
            }
            starts.extend(onward);
            break;
        }
        rows.push(row);
    }
    rows
}

/// Each element's class and vertices, numbered and sorted so that the order of the cards does not matter.
fn description(members: &[u32], elements: &[Element], ends: [Unknown; 2]) -> Vec<(u32, [usize; 4])> {
    let members = || members.iter().map(|&member| &elements[member as usize]);
    let mut vertices: Vec<(u64, Unknown)> = vec![(0, GROUND), (1, ends[0]), (2, ends[1])];
    for unknown in members().flat_map(|element| element.unknowns) {
        if vertices.iter().all(|known| known.1 != unknown) {
            vertices.push((3, unknown));
        }
    }
    let place =
        |vertices: &[(u64, Unknown)], unknown| vertices.iter().position(|known| known.1 == unknown).unwrap_or(0);
    // Inner vertices are told apart by their surroundings (Weisfeiler and Leman).
    for _ in 0..if vertices.len() > 4 { 2 } else { 0 } {
        let before = vertices.clone();
        for element in members() {
            let places = element.unknowns.map(|unknown| place(&before, unknown));
            let around = places.iter().fold(0, |sum: u64, &at| sum.wrapping_add(FxBuildHasher.hash_one(before[at].0)));
            for at in places.into_iter().filter(|&at| at > 2) {
                vertices[at].0 = vertices[at].0.wrapping_add(FxBuildHasher.hash_one((element.class, around)));
            }
        }
    }
    vertices[3..].sort_unstable();
    let describe = |element: &Element| {
        let mut places = element.unknowns.map(|unknown| place(&vertices, unknown));
        if element.is_reversible {
            places[..2].sort_unstable();
        }
        (element.class, places)
    };
    let mut described: Vec<_> = members().map(describe).collect();
    described.sort_unstable();
    described
}

/// Lists by key, end to end.
struct Lists {
    starts: Vec<usize>,
    items: Vec<u32>,
}

impl Lists {
    /// Each list keeps the order of the `pairs`.
    fn new(keys: usize, pairs: Vec<(u32, u32)>) -> Self {
        let (mut starts, mut items) = (vec![0; keys + 1], vec![0; pairs.len()]);
        pairs.iter().for_each(|pair| starts[pair.0 as usize] += 1);
        (0..keys).for_each(|key| starts[key + 1] += starts[key]);
        for (key, item) in pairs.into_iter().rev() {
            starts[key as usize] -= 1;
            items[starts[key as usize]] = item;
        }
        Self { starts, items }
    }

    fn of(&self, keys: Range<u32>) -> &[u32] {
        &self.items[self.starts[keys.start as usize]..self.starts[keys.end as usize]]
    }
}

/// A branch is all that its head cuts off from the root, and is named by its first vertex.
struct Tree {
    unknowns: Vec<Unknown>,
    parent: Vec<u32>,
    /// Past the last descendant of each vertex.
    ends: Vec<u32>,
    roots: Vec<u32>,
    /// The number of held vertices before each.
    held_before: Vec<u32>,
    /// The elements, by their last vertex.
    elements: Lists,
    /// By the first vertex of a biconnected block, or by a root: the branches that hang on it, and its held vertices.
    branches: Lists,
    held: Lists,
}

impl Tree {
    /// From the held unknowns: what they do not reach cannot be seen.
    fn search(elements: &[Element], held: &[bool]) -> Self {
        let vertices_of = |element: &Element| element.unknowns.into_iter().filter(|&unknown| unknown != GROUND);
        let mut edges = Vec::new();
        for element in elements {
            let ring = vertices_of(element).zip(vertices_of(element).cycle().skip(1));
            edges.extend(ring.flat_map(|(a, b)| [(a, b), (b, a)]).map(|(a, b)| (a.index() as u32, b.index() as u32)));
        }
        let mut neighbours = Lists::new(held.len(), edges);
        neighbours.starts.windows(2).for_each(|own| neighbours.items[own[0]..own[1]].sort_unstable());

        let mut numbers = vec![UNSEEN; held.len()];
        let (mut unknowns, mut parent, mut ends, mut low) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut roots = Vec::new();
        for root in (1..held.len() as u32).filter(|&root| held[root as usize]) {
            let mut path: Vec<(u32, std::slice::Iter<'_, u32>)> = Vec::new();
            let mut next = Some(root).filter(|&root| numbers[root as usize] == UNSEEN);
            roots.extend(next.map(|_| unknowns.len() as u32));
            loop {
                match (next, path.last()) {
                    (Some(unknown), from) if numbers[unknown as usize] == UNSEEN => {
                        let number = unknowns.len() as u32;
                        numbers[unknown as usize] = number;
                        unknowns.push(Unknown::new(unknown as usize));
                        parent.push(from.map_or(number, |from| from.0));
                        ends.push(number);
                        low.push(number);
                        path.push((number, neighbours.of(unknown..unknown + 1).iter()));
                    }
                    (Some(unknown), Some(&(from, _))) => {
                        low[from as usize] = numbers[unknown as usize].min(low[from as usize])
                    }
                    (None, Some(&(done, _))) => {
                        let (done, above) = (done as usize, parent[done as usize] as usize);
                        (ends[done], low[above]) = (unknowns.len() as u32, low[done].min(low[above]));
                        path.pop();
                    }
                    (_, None) => break,
                }
                next = path.last_mut().and_then(|(_, rest)| rest.next().copied());
            }
        }

        let (mut block, mut branches, mut held_in_block, mut held_before) =
            (Vec::new(), Vec::new(), Vec::new(), vec![0]);
        for (vertex, (&above, unknown)) in (0..).zip(parent.iter().zip(&unknowns)) {
            let starts_block = low[vertex as usize] >= above || vertex == above;
            block.push(if starts_block { vertex } else { block[above as usize] });
            branches.extend((starts_block && vertex != above).then(|| (block[above as usize], vertex)));
            held_in_block.extend(held[unknown.index()].then(|| (block[vertex as usize], vertex)));
            held_before.push(held_in_block.len() as u32);
        }
        let last_vertex = |element: &Element| vertices_of(element).map(|unknown| numbers[unknown.index()]).max();
        let owned = (0..).zip(elements).filter_map(|(index, element)| Some((last_vertex(element)?, index)));
        let lists = |pairs| Lists::new(unknowns.len(), pairs);
        let elements = lists(owned.filter(|pair| pair.0 != UNSEEN).collect());
        let (branches, held) = (lists(branches), lists(held_in_block));
        Self { unknowns, parent, ends, roots, held_before, elements, branches, held }
    }

    fn branches_of(&self, block: u32) -> &[u32] {
        self.branches.of(block..block + 1)
    }

    /// In elements.
    fn size(&self, branch: u32) -> usize {
        self.elements.of(branch..self.ends[branch as usize]).len()
    }

    fn total_size(&self, branches: &[u32]) -> usize {
        branches.iter().map(|&branch| self.size(branch)).sum()
    }

    /// The branches that lead on from this one's first block, and the vertex at which that block ends, if only one.
    fn onward(&self, branch: u32) -> (Vec<u32>, Option<u32>) {
        let is_held =
            |&next: &u32| self.held_before[self.ends[next as usize] as usize] > self.held_before[next as usize];
        let (behind, held) = (self.branches_of(branch).iter().copied(), self.held.of(branch..branch + 1));
        let mut onward: Vec<_> =
            behind.clone().filter(|next| is_held(next) || self.size(*next) > LARGEST_SECTION).collect();
        if onward.is_empty() {
            // Towards an open end, a ladder goes on where most of it is left.
            let margin = if held.is_empty() { 1 } else { FEWEST_BEHIND_A_TAP };
            let heaviest = behind.max_by_key(|&next| self.size(next));
            onward.extend(heaviest.filter(|&next| self.size(next) >= margin * (self.size(branch) - self.size(next))));
        }
        let mut ends = onward.iter().map(|&next| self.parent[next as usize]).chain(held.iter().copied());
        let end = ends.next().filter(|&first| ends.all(|other| other == first));
        (onward, end)
    }

    /// The elements of `branch` that are in none of the `onward` ones, which ascend.
    fn members(&self, branch: u32, onward: &[u32]) -> Vec<u32> {
        let starts = [branch].into_iter().chain(onward.iter().map(|&next| self.ends[next as usize]));
        let ends = onward.iter().copied().chain([self.ends[branch as usize]]);
        starts.zip(ends).flat_map(|(start, end)| self.elements.of(start..end)).copied().collect()
    }
}
