//! Which rows are at risk at each event, as a tree.
//!
//! The rows at risk at a node's time are its own members and those of all its ancestors. Without
//! late entry the tree is a chain, from the last event to the first. With it, the times are halved
//! until no row enters within a part, and a row belongs to each part that it spans. So a total
//! over a risk set is found by adding alone. Taking off the rows that have not yet entered would
//! lose its digits when their risks are far greater than the others'.

use super::cholesky::NO_RANK;
use super::column::Column;
use std::ops::Range;

/// When a row is at risk, on one scale that takes the strata in turn. Only the order of the
/// times matters, so events are at twice their ranks.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    entry: u32,
    /// Even for an event. A censored row gets one more, as it is still at risk at its time.
    pub exit: u32,
}

impl Span {
    /// A row is at risk in its own stratum, after its start and up to its stop.
    pub fn of_all(
        stops: &[f64],
        status: &[f64],
        starts: Option<&[f64]>,
        strata: Option<&[i32]>,
    ) -> Vec<Self> {
        let stratum = |row: usize| strata.map_or(0, |strata| strata[row]);
        let mut sorted: Vec<_> = (0..stops.len()).map(|row| (stratum(row), stops[row])).collect();
        sorted.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let span = |row: usize| {
            let start = starts.map_or(f64::NEG_INFINITY, |starts| starts[row]);
            let entry = sorted.partition_point(|&other| other <= (stratum(row), start));
            let exit = sorted.partition_point(|&other| other < (stratum(row), stops[row]));
            Self { entry: 2 * entry as u32, exit: 2 * exit as u32 + u32::from(status[row] == 0.0) }
        };
        (0..stops.len()).map(span).collect()
    }
}

/// A row, with the events that it is at risk for. They are numbered from the earliest.
#[derive(Clone, Copy)]
struct Stay {
    row: u32,
    first: u32,
    end: u32,
    /// Whether the last of them is its own.
    event: bool,
}

pub(super) struct Node {
    pub parent: usize,
    /// Its members: first those that outlive its time, then from `events` those that do not.
    pub members: Range<usize>,
    pub events: usize,
}

pub(crate) struct RiskTree {
    spans: Vec<Span>,
    /// Parents come first. The first node is the root, which has no members.
    pub(super) nodes: Vec<Node>,
    pub(super) members: Vec<u32>,
    /// Rows that are linked by sharing risk sets. The baseline hazard gives each block a
    /// constant of its own.
    blocks: Vec<Vec<u32>>,
    /// The rows that are in no risk set.
    idle: Vec<u32>,
}

impl RiskTree {
    /// Rows that are not `used` are idle.
    pub fn new(spans: Vec<Span>, used: impl Fn(usize) -> bool) -> Self {
        let mut order: Vec<usize> = (0..spans.len()).collect();
        order.sort_by_key(|&row| std::cmp::Reverse(spans[row].exit));
        let exits = order.iter().rev().filter(|&&row| used(row)).map(|&row| spans[row].exit);
        let mut times: Vec<u32> = exits.filter(|exit| exit % 2 == 0).collect();
        times.dedup();
        let stay = |&row: &usize| {
            let Span { entry, exit } = spans[row];
            let [first, end] =
                [entry, exit + 1].map(|at| times.partition_point(|&t| t < at) as u32);
            Stay { row: row as u32, first, end, event: exit % 2 == 0 }
        };
        let (stays, idle): (Vec<Stay>, Vec<Stay>) = order
            .iter()
            .map(stay)
            .partition(|stay| stay.first < stay.end && used(stay.row as usize));
        let (root, idle) = (Node { parent: 0, members: 0..0, events: 0 }, rows_of(&idle).collect());
        let mut tree = Self { spans, nodes: vec![root], members: vec![], blocks: vec![], idle };
        let mut left = &stays[..];
        while let Some(latest) = left.first() {
            let mut first = latest.first;
            let linked =
                |stay: &&Stay| (stay.end > first).then(|| first = first.min(stay.first)).is_some();
            let block;
            (block, left) = left.split_at(left.iter().take_while(linked).count());
            tree.blocks.push(rows_of(block).collect());
            tree.grow(block.to_vec(), first..latest.end, 0);
        }
        tree
    }

    /// The same times, for the rows whose weight is not 0.
    pub fn restricted(&self, weights: &Column) -> Self {
        Self::new(self.spans.clone(), |row| weights.values()[row] > 0.0)
    }

    /// Adds the nodes for some `times`, given the rows at risk in them, the latest first.
    fn grow(&mut self, stays: Vec<Stay>, times: Range<u32>, mut parent: usize) {
        let ends_within = |stay: &Stay| stay.end < times.end || stay.end == times.end && stay.event;
        if stays.iter().all(|stay| stay.first <= times.start) {
            for tied in stays.chunk_by(|a, b| a.end.min(times.end) == b.end.min(times.end)) {
                let others = tied.partition_point(|stay| !(stay.event && ends_within(stay)));
                parent = self.add_node(parent, tied, others);
            }
            return;
        }
        let (parts, whole): (Vec<Stay>, Vec<Stay>) =
            stays.into_iter().partition(|stay| stay.first > times.start || ends_within(stay));
        parent = self.add_node(parent, &whole, whole.len());
        let middle = times.start + (times.end - times.start) / 2;
        for half in [middle..times.end, times.start..middle] {
            let within = parts.iter().filter(|stay| stay.first < half.end && stay.end > half.start);
            self.grow(within.copied().collect(), half, parent);
        }
    }

    fn add_node(&mut self, parent: usize, stays: &[Stay], others: usize) -> usize {
        let start = self.members.len();
        self.members.extend(rows_of(stays));
        self.nodes.push(Node {
            parent,
            members: start..self.members.len(),
            events: start + others,
        });
        self.nodes.len() - 1
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    pub fn clear_idle(&self, column: &mut Column) {
        self.idle.iter().for_each(|&row| column.values_mut()[row as usize] = 0.0);
    }

    /// Takes off a column what the likelihood cannot see: its idle rows, and its weighted mean in
    /// each block. If only rounding error is then left, it becomes 0.
    pub fn absorb(&self, column: &mut Column, weights: &Column) {
        self.clear_idle(column);
        let (values, weights) = (column.values_mut(), weights.values());
        let (mut taken, mut left) = (0.0, 0.0);
        for block in &self.blocks {
            let total = sum_over(block, |row| weights[row]).max(f64::MIN_POSITIVE);
            let mean = sum_over(block, |row| weights[row] * values[row]) / total;
            block.iter().for_each(|&row| values[row as usize] -= mean);
            taken += total * mean * mean;
            left += sum_over(block, |row| weights[row] * values[row] * values[row]);
        }
        if left <= NO_RANK * taken {
            values.fill(0.0);
        }
    }

    /// What the blocks' constants add to each row's leverage, beyond what one constant does.
    pub fn leverage(&self, weights: &Column) -> Column {
        let (weights, mut leverage) = (weights.values(), Column::filled(self.spans.len(), 0.0));
        let all: f64 = weights.iter().sum();
        for block in &self.blocks {
            let share =
                1.0 / sum_over(block, |row| weights[row]).max(f64::MIN_POSITIVE) - 1.0 / all;
            for row in block.iter().map(|&row| row as usize) {
                leverage.values_mut()[row] = weights[row] * share;
            }
        }
        leverage
    }
}

fn rows_of(stays: &[Stay]) -> impl Iterator<Item = u32> {
    stays.iter().map(|stay| stay.row)
}

fn sum_over(rows: &[u32], term: impl Fn(usize) -> f64) -> f64 {
    rows.iter().map(|&row| term(row as usize)).sum()
}
