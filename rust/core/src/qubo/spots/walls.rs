//! Domain walls (Chancellor, 2019): a bit says that its operation takes this spot or an earlier one.
//!
//! An operation's bits should rise from 0 to 1 once. Each fall is a *break*, and costs κ. Whether it
//! takes one of some consecutive spots is then the difference of two bits, and with a break that can
//! be −1. So a product of two such differences can be negative, and a break could pay for itself.
//!
//! Here it cannot. Each clique is charged R (R − 1) / 2, where R is the sum of its differences. With
//! whole walls that is the number of pairs in conflict. And it is never negative, since R is a whole
//! number. So any positive κ keeps every invalid state above the valid ones.
//!
//! A spot's cost is a difference too. A break takes off the cost of one spot, and adds that of a
//! later one. Where a later spot is cheaper, as on another machine, κ there is raised by as much.

use super::Penalties;
use super::cliques::{Member, Points, around};
use super::menu::Menu;
use super::output::{Bit, Output, Term};

/// The products that are collected between two looks at the limits, at the least.
const BATCH: usize = 1 << 16;

/// Writes the rows of one operation. Without `points`, its cliques are left to the other bits.
pub fn write(
    menu: &Menu,
    points: Option<&Points>,
    op: usize,
    costs: &[f64],
    penalties: Penalties,
    output: &mut Output,
) -> Option<()> {
    let mut rows = Rows { menu, op, penalties, output, products: Vec::new(), merged: 0 };
    let breaks = rows.wall(costs);
    if let Some(points) = points {
        let mut sums = Default::default();
        around(menu, points, op, |term, members| rows.clique(term, members, &mut sums))?;
    }
    rows.finish(&breaks)
}

/// A row, a column and a term, with how often that term's penalty is charged to the two bits.
type Product = ((u32, u32, Term), i32);

struct Rows<'a, 'b, 'p> {
    menu: &'a Menu<'p>,
    op: usize,
    penalties: Penalties,
    output: &'a mut Output<'b>,
    products: Vec<Product>,
    /// How many products there were after they were last merged.
    merged: usize,
}

impl Rows<'_, '_, '_> {
    /// Charges the costs and the breaks. Returns the price of a break after each bit.
    fn wall(&mut self, costs: &[f64]) -> Vec<f64> {
        let (menu, op, spots) = (self.menu, self.op, self.menu.spots_of(self.op));
        let mut cheapest_later = costs[spots.end - 1];
        self.output.add(None, cheapest_later);
        let mut breaks = vec![0.0; spots.len()];
        for spot in (spots.start..spots.end - 1).rev() {
            let bit = menu.bit(op, spot);
            self.output.add(bit, costs[spot] - costs[spot + 1]);
            cheapest_later = cheapest_later.min(costs[spot + 1]);
            if let Some((row, column)) = bit.zip(menu.bit(op, spot + 1)) {
                let saving = costs[spot + 1] - cheapest_later;
                breaks[spot - spots.start] = self.penalties[Term::StartOnce as usize] + saving;
                self.output.add(bit, breaks[spot - spots.start]);
                self.products.push(((row as u32, column as u32, Term::StartOnce), -1));
            }
        }
        breaks
    }

    /// Charges this operation's part of R (R − 1) / 2: that of its own sum, and its products with
    /// the sums of later operations.
    fn clique(
        &mut self,
        term: Term,
        members: &[Member],
        [own, later]: &mut [Vec<(Bit, i32)>; 2],
    ) -> Option<()> {
        own.clear();
        later.clear();
        for (op, spots) in members.iter().filter(|member| member.0 >= self.op) {
            self.menu.indicator(*op, spots.clone(), if *op == self.op { own } else { later });
        }
        for (index, &(bit, sign)) in own.iter().enumerate() {
            self.product(term, bit, None, i32::from(sign < 0));
            for &(other, other_sign) in own[index + 1..].iter().chain(&*later) {
                self.product(term, bit, other, sign * other_sign);
            }
        }
        if self.products.len() > 2 * self.merged + BATCH {
            self.merge();
            self.output.has_room_for(self.merged / 3)?;
        }
        Some(())
    }

    fn product(&mut self, term: Term, first: Bit, second: Bit, count: i32) {
        match first.zip(second).filter(|(first, second)| first != second) {
            Some((a, b)) => self.products.push(((a.min(b) as u32, a.max(b) as u32, term), count)),
            None => {
                let value = self.penalties[term as usize] * f64::from(count);
                self.output.add(first.or(second), value);
            }
        }
    }

    fn merge(&mut self) {
        self.products.sort_unstable_by_key(|product| product.0);
        self.products.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            kept.1 += if is_same { next.1 } else { 0 };
            is_same
        });
        self.products.retain(|product| product.1 != 0);
        self.merged = self.products.len();
    }

    fn finish(mut self, breaks: &[f64]) -> Option<()> {
        self.merge();
        let first = self.menu.bit(self.op, self.menu.spots_of(self.op).start).unwrap_or(0);
        for coupler in self.products.chunk_by(|(a, _), (b, _)| (a.0, a.1) == (b.0, b.1)) {
            let ((row, column, term), _) = coupler[0];
            let (row, column) = (row as usize, column as usize);
            let charge = |&((.., term), count): &Product| match term {
                Term::StartOnce => -breaks[row - first],
                _ => self.penalties[term as usize] * f64::from(count),
            };
            self.output.couple(
                Some(row),
                column..column + 1,
                term,
                coupler.iter().map(charge).sum(),
            );
        }
        self.output.goes_on()
    }
}
