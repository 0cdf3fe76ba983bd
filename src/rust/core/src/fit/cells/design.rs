//! Indicators of full rank for a table with empty cells.
//!
//! Take the levels as the nodes of a graph and the occupied cells as its edges. Main effects
//! fit a spanning forest exactly, so each further edge is one degree of interaction, and each
//! tree has one level too many.

use ndarray::ArrayViewMut2;

pub(super) struct Cell {
    pub slot: usize,
    pub count: usize,
    /// The terms of its two levels. One level of the second variable in each tree has none.
    first: usize,
    second: Option<usize>,
    /// Its own term, counted from the first interaction.
    pub interaction: Option<usize>,
}

impl Cell {
    pub fn main_effects(&self) -> impl Iterator<Item = usize> + Clone {
        [self.first].into_iter().chain(self.second)
    }
}

pub(super) struct Design {
    /// The occupied cells, the fullest first.
    pub cells: Vec<Cell>,
    pub levels: [usize; 2],
    /// How many terms there are of each kind. Those of the first variable come first.
    pub main_effects: usize,
    pub interactions: usize,
}

impl Design {
    pub fn new([height, width]: [usize; 2], count: impl Fn(usize) -> usize) -> Self {
        let mut slots: Vec<usize> = (0..height * width).filter(|&slot| count(slot) > 0).collect();
        // A forest of full cells keeps the indicators far from collinear.
        slots.sort_by_key(|&slot| std::cmp::Reverse(count(slot)));
        let ends = |slot: usize| [slot / width, height + slot % width];

        let mut tree: Vec<usize> = (0..height + width).collect();
        let (mut cells, mut interactions) = (Vec::with_capacity(slots.len()), 0);
        let (mut nodes, mut term) = ([Vec::new(), Vec::new()], vec![None; height + width]);
        for slot in slots {
            let [from, to] = ends(slot).map(|node| tree[node]);
            tree.iter_mut().filter(|tree| **tree == from).for_each(|tree| *tree = to);
            let interaction = (from == to).then_some(interactions);
            interactions += usize::from(from == to);
            for (nodes, node) in nodes.iter_mut().zip(ends(slot)) {
                if !nodes.contains(&node) {
                    nodes.push(node);
                }
            }
            cells.push(Cell { slot, count: count(slot), first: 0, second: None, interaction });
        }

        let [first, second] = &nodes;
        let has_term = |&(place, &node): &(usize, &usize)| {
            second[..place].iter().any(|&earlier| tree[earlier] == tree[node])
        };
        let second = second.iter().enumerate().filter(has_term).map(|(_, node)| node);
        for (index, &node) in first.iter().chain(second).enumerate() {
            term[node] = Some(index);
        }
        for cell in &mut cells {
            let [first, second] = ends(cell.slot).map(|node| term[node]);
            (cell.first, cell.second) = (first.expect("every first level has a term"), second);
        }
        let main_effects = cells.len() - interactions;
        Self { cells, levels: nodes.map(|nodes| nodes.len()), main_effects, interactions }
    }
}

/// Adds a cell's part to the lower triangle of a matrix of products: `weight` between any two
/// of its `terms`, and `sums` between each of them and the covariates, which come first.
pub(super) fn add_cell(
    matrix: &mut ArrayViewMut2<f64>,
    terms: impl Iterator<Item = usize> + Clone,
    weight: f64,
    sums: &[f64],
) {
    let k = sums.len();
    for term in terms.clone() {
        sums.iter().enumerate().for_each(|(covariate, sum)| matrix[[k + term, covariate]] += sum);
        for other in terms.clone().filter(|&other| other <= term) {
            matrix[[k + term, k + other]] += weight;
        }
    }
}
