//! SSI: each pair's likelihood-ratio test in the response's own family.

mod moments;
mod prepare;
mod products;
mod step;
mod tile;

use crate::data::{Predictors, Reader};
use crate::driver::{self, PairSpace, Scanner, Scope, Screen, Sink, Survey};
use crate::fit::{Bound, Fitter, Response, Variable};
use crate::select::Selection;
use crate::simd::{Line, set_bits};
use crate::{Control, Result};
use prepare::{Prepared, Shared};
use std::ops::Range;
use tile::{Block, ROWS, Strip, Tile};

/// What a group's rows may take of the L2 cache.
const GROUP_BYTES: usize = 1 << 20;

/// Which bound a column allows, from the dearest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// A factor of more than two levels: none.
    Factor,
    Incomplete,
    Complete,
}

/// Screens the pairs in `scope`.
pub fn screen(
    data: &Predictors,
    response: &Response,
    scope: &Scope,
    selection: Selection,
    control: &Control,
) -> Result<Screen> {
    let survey = Survey::take(data, scope, control, |column, values| {
        Ok(if data.categorical[column] && values.iter().any(|&code| code > 1.0) {
            Kind::Factor
        } else if values.iter().any(|value| value.is_nan()) {
            Kind::Incomplete
        } else {
            Kind::Complete
        })
    })?;
    let space = survey.space(scope, |&kind| kind);
    let shared = Shared::new(response, &mut Fitter::new(response, control))?;
    let scanner = Ssi {
        data,
        response,
        kinds: survey.in_order(&space),
        space: &space,
        shared: &shared,
        control,
    };
    let (hits, tested) = driver::run(&scanner, &space, scope, selection, control)?;
    Ok(Screen { hits, tested, skipped: survey.skipped })
}

struct Ssi<'a> {
    data: &'a Predictors<'a>,
    response: &'a Response,
    /// By position.
    kinds: Vec<&'a Kind>,
    space: &'a PairSpace,
    shared: &'a Shared,
    control: &'a Control,
}

struct Member {
    position: usize,
    prepared: Option<Prepared>,
    /// Whether a bound by matrix product takes it.
    in_products: bool,
}

impl Member {
    fn product_column(&self) -> Option<&Prepared> {
        self.prepared.as_ref().filter(|_| self.in_products)
    }
}

struct Panel {
    members: Vec<Member>,
    strips: Vec<Strip>,
}

struct Group<'a> {
    members: Vec<Member>,
    blocks: Vec<Block>,
    space: step::Workspace,
    exact: Exact<'a>,
}

struct Exact<'a> {
    fitter: Fitter<'a>,
    readers: [Reader<'a>; 2],
}

impl<'a> Scanner for Ssi<'a> {
    type Panel = Panel;
    type Group = Group<'a>;

    const PANEL_WIDTH: usize = 2 * Line::LANES;
    const BAND_BYTES: usize = 512 << 20;

    fn panel_bytes(&self) -> usize {
        Self::PANEL_WIDTH * 4 * size_of::<f32>() * self.shared.n.next_multiple_of(Line::LANES)
    }

    fn group_size(&self) -> usize {
        (GROUP_BYTES / (4 * size_of::<f32>() * self.shared.n * ROWS)).clamp(1, 32) * ROWS
    }

    fn panel(&self, span: Range<usize>) -> Result<Panel> {
        let members = self.members(span)?;
        let strip = |some: &[Member]| {
            let make = if self.is_gaussian() { products::strip } else { moments::strip };
            make(some.iter().map(Member::product_column), self.shared)
        };
        let strips = self.for_products(&members).chunks(Line::LANES).map(strip).collect();
        Ok(Panel { members, strips })
    }

    fn group(&self, rows: &[usize]) -> Result<Group<'a>> {
        let members = self.members(rows.iter().copied())?;
        let block = |some: &[Member]| {
            let make = if self.is_gaussian() { products::block } else { moments::block };
            make(some.iter().map(Member::product_column), self.shared)
        };
        Ok(Group {
            blocks: self.for_products(&members).chunks(ROWS).map(block).collect(),
            members,
            space: step::Workspace::new(self.shared),
            exact: Exact {
                fitter: Fitter::new(self.response, self.control),
                readers: [
                    self.data.reader(self.control.kernel),
                    self.data.reader(self.control.kernel),
                ],
            },
        })
    }

    fn scan(&self, group: &mut Group, panel: &Panel, sink: &mut Sink) -> Result<()> {
        for (strip, partners) in panel.members.chunks(Line::LANES).enumerate() {
            let span = partners[0].position..partners[0].position + partners.len();
            for (block, rows) in group.members.chunks(ROWS).enumerate() {
                if self.space.partners(rows[0].position, &span).is_empty() {
                    break;
                }
                sink.refresh()?;
                let masks = match (group.blocks.get(block), panel.strips.get(strip)) {
                    (Some(block), Some(strip)) => self.product_masks(block, strip, sink),
                    _ => [u32::MAX; ROWS],
                };
                for (row, mask) in rows.iter().zip(masks) {
                    let first = self.space.partners(row.position, &span).start - span.start;
                    let in_scope = (1 << partners.len()) - (1 << first);
                    for lane in set_bits((mask & in_scope).into()) {
                        let pair = (row, &partners[lane]);
                        self.consider(pair, &mut group.space, &mut group.exact, sink)?;
                    }
                }
            }
        }
        Ok(())
    }
}

impl Ssi<'_> {
    fn members(&self, positions: impl Iterator<Item = usize>) -> Result<Vec<Member>> {
        let mut fitter = Fitter::new(self.response, self.control);
        let mut reader = self.data.reader(self.control.kernel);
        let member = |position: usize| {
            self.control.check()?;
            let kind = *self.kinds[position];
            let prepared = match kind {
                Kind::Factor => None,
                _ => {
                    self.shared.prepare(reader.read(self.space.columns[position])?, &mut fitter)?
                }
            };
            let in_products = kind == Kind::Complete
                && prepared.is_some()
                && (self.is_gaussian() || self.shared.covariates.is_empty());
            Ok(Member { position, prepared, in_products })
        };
        positions.map(member).collect()
    }

    /// The members, or none if a matrix product takes none of them.
    fn for_products<'m>(&self, members: &'m [Member]) -> &'m [Member] {
        if members.iter().any(|member| member.in_products) { members } else { &[] }
    }

    fn product_masks(&self, block: &Block, strip: &Strip, sink: &mut Sink) -> [u32; ROWS] {
        let n = self.shared.n;
        // With no residual df the pairs are untestable, which only the exact fit reports.
        let cutoff = if n > self.shared.covariates.len() + 4 { sink.cutoff(1) } else { 0.0 };
        let candidates =
            if self.is_gaussian() { products::candidates } else { moments::candidates };
        candidates(self.control.kernel, &Tile { block, strip, shared: self.shared, cutoff })
    }

    fn is_gaussian(&self) -> bool {
        self.shared.bound == Some(Bound::LeastSquares)
    }

    fn consider(
        &self,
        (row, partner): (&Member, &Member),
        space: &mut step::Workspace,
        exact: &mut Exact,
        sink: &mut Sink,
    ) -> Result<()> {
        if !sink.admits(row.position, partner.position) {
            return Ok(());
        }
        let cutoff = sink.cutoff(1);
        // The Gaussian product leaves nothing for a second bound to add.
        let bounded = self.is_gaussian() && row.in_products && partner.in_products;
        let prepared = row.prepared.as_ref().zip(partner.prepared.as_ref());
        let rules_out = |(a, b)| {
            let pair = step::Pair { shared: self.shared, a, b, cutoff };
            step::rules_out(self.control.kernel, &pair, space)
        };
        if !bounded && cutoff > 0.0 && prepared.is_some_and(rules_out) {
            return Ok(());
        }
        let [first, second] = &mut exact.readers;
        let (a, b) = (self.variable(row, first)?, self.variable(partner, second)?);
        sink.report(row.position, partner.position, exact.fitter.test_pair(a, b)?)
    }

    fn variable<'r>(&self, member: &Member, reader: &'r mut Reader) -> Result<Variable<'r>> {
        let values = reader.read(self.space.columns[member.position])?;
        Ok(Variable { values, categorical: *self.kinds[member.position] == Kind::Factor })
    }
}
