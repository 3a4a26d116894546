//! Predecessors and successors, of whole orders or of single steps.
//!
//! A job is a chain, and can wait only for whole jobs. So the graph of steps is cut into chains,
//! and an order whose steps branch becomes several jobs.

use foldhash::{HashMap, HashSet};

use super::budget::Budget;
use super::orders::Order;
use super::routes::Route;
use super::{Book, of_kind};
use crate::error::{FormatError, Result, quoted};
use crate::grid::Text;
use crate::lists;
use crate::names::{Codes, code, grouped};
use crate::table::{Line, Table};
use crate::vocabulary::{Kind, Role, is_blank};

/// A chain of one order's steps.
pub struct Piece {
    pub order: usize,
    pub steps: Vec<usize>,
    pub after: Vec<usize>,
    /// Whether no step of its order follows it.
    pub is_final: bool,
    pub is_whole: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Target {
    Order(usize),
    Step(usize, usize),
}

struct Graph<'a> {
    orders: &'a [Order<'a>],
    routes: &'a [Route<'a>],
    /// The orders of each name: its lines, if it has several.
    by_name: Codes<'a, Vec<usize>>,
    /// For each code of a step: the routes that have it, each with its step.
    by_step: HashMap<String, HashMap<usize, usize>>,
    by_route: Vec<Vec<usize>>,
    edges: Vec<(Target, Target)>,
    budget: Budget,
}

pub fn pieces(book: &Book) -> Result<Vec<Piece>> {
    let Book { tables, orders, routes, .. } = *book;
    let has_links = |table: &Table| {
        table.is(Kind::Precedences) || table.tells(Role::After) || table.tells(Role::Before)
    };
    if !tables.iter().any(has_links)
        && !routes.iter().flat_map(|route| &route.steps).any(|step| step.is_beside)
    {
        let whole = |(order, of): (usize, &Order)| {
            let steps = (0..routes[of.route].steps.len()).collect();
            Piece { order, steps, after: Vec::new(), is_final: true, is_whole: true }
        };
        return Ok(orders.iter().enumerate().map(whole).collect());
    }
    let mut graph = Graph::new(orders, routes);
    for (index, order) in orders.iter().enumerate() {
        for &line in &order.lines {
            graph.read_cells(line, Target::Order(index))?;
        }
        for (step, of) in routes[order.route].steps.iter().enumerate() {
            of.lines().try_for_each(|line| graph.read_cells(line, Target::Step(index, step)))?;
        }
    }
    of_kind(tables, Kind::Precedences).try_for_each(|table| graph.read_table(table))?;
    graph.cut()
}

impl<'a> Graph<'a> {
    fn new(orders: &'a [Order], routes: &'a [Route]) -> Self {
        let mut by_route = vec![Vec::new(); routes.len()];
        orders.iter().enumerate().for_each(|(index, order)| by_route[order.route].push(index));
        let names = orders.iter().zip(0..).flat_map(|(order, index)| {
            Some(order.code)
                .filter(|&code| code != order.name)
                .into_iter()
                .chain([&*order.name])
                .map(move |name| (name, index))
        });
        let mut by_step: HashMap<_, HashMap<_, _>> = HashMap::default();
        for (index, route) in routes.iter().enumerate() {
            for (position, step) in route.steps.iter().enumerate() {
                by_step.entry(code(step.label)).or_default().insert(index, position);
                // A step may also go by its machine, unless that is a mere number.
                let machine = step
                    .get(Role::Machine)
                    .filter(|cell| crate::number::count(cell.text.text).is_none());
                for name in
                    step.line.all(Role::Operation).chain(step.line.all(Role::Id)).chain(machine)
                {
                    by_step
                        .entry(code(name.text.text))
                        .or_default()
                        .entry(index)
                        .or_insert(position);
                }
            }
        }
        by_step.remove("");
        let (by_name, edges, budget) = (grouped(names), Vec::new(), Budget::default());
        Self { orders, routes, by_name, by_step, by_route, edges, budget }
    }

    fn step_of(&self, order: usize, name: &str) -> Option<Target> {
        Some(Target::Step(order, *self.by_step.get(&code(name))?.get(&self.orders[order].route)?))
    }

    /// A step of the `own` order, an order, a step that only one order has, or `order/step`.
    fn resolve(&self, name: &str, own: Option<usize>) -> Option<Vec<Target>> {
        let of_orders =
            || Some(self.by_name.get(name)?.iter().map(|&o| Target::Order(o)).collect());
        let unique = || {
            let routes = self.by_step.get(&code(name)).filter(|routes| routes.len() == 1)?;
            let (&route, &step) = routes.iter().next()?;
            Some(self.by_route[route].iter().map(|&order| Target::Step(order, step)).collect())
        };
        let in_two_parts = || {
            name.rmatch_indices(['/', '-', ':', '.', '_', ' ']).take(3).find_map(|(at, _)| {
                let orders = self.by_name.get(name[..at].trim_end())?.iter();
                orders.map(|&order| self.step_of(order, name[at + 1..].trim_start())).collect()
            })
        };
        let of_own = own.and_then(|order| self.step_of(order, name)).map(|step| vec![step]);
        of_own.or_else(of_orders).or_else(unique).or_else(in_two_parts)
    }

    fn targets(&self, cell: Text, own: Option<usize>) -> Result<Vec<Target>> {
        let resolve = |text: &str| {
            let words = text.split(' ').map(|word| self.resolve(word, own));
            self.resolve(text, own).or_else(|| Some(words.collect::<Option<Vec<_>>>()?.concat()))
        };
        if let Some(targets) = resolve(cell.text) {
            return Ok(targets);
        }
        let mut targets = Vec::new();
        for item in lists::items(cell.text) {
            match resolve(item) {
                Some(found) => targets.extend(found),
                None if is_blank(item)
                    || ["0", "-1", "start", "end"].contains(&&*item.to_lowercase()) => {}
                None => return Err(cell.with(item).error("there is no order or step {}")),
            }
        }
        Ok(targets)
    }

    fn add(&mut self, firsts: &[Target], seconds: &[Target]) -> Result<()> {
        self.budget.spend(firsts.len() * seconds.len())?;
        self.edges.extend(firsts.iter().flat_map(|&a| seconds.iter().map(move |&b| (a, b))));
        Ok(())
    }

    fn read_cells(&mut self, line: Line, mut own: Target) -> Result<()> {
        for role in [Role::After, Role::Before] {
            let Some((column, cell)) = line.table.column(role).zip(line.get(role)) else {
                continue;
            };
            let title = &column.title;
            let scope = match own {
                Target::Step(order, _) if !title.has_any("job order") => Some(order),
                _ => None,
            };
            let others = self.targets(cell.text, scope)?;
            // A flat table repeats an order's successor in each row, and means its last step.
            if let (Role::Before, Target::Step(order, _), [Target::Order(_), ..]) =
                (role, own, &others[..])
            {
                own = Target::Order(order);
            }
            if role == Role::After {
                self.add(&others, &[own])
            } else {
                self.add(&[own], &others)
            }?;
        }
        Ok(())
    }

    /// A table names either both ends of each pair, or what each order comes after.
    fn read_table(&mut self, table: &Table) -> Result<()> {
        let ends =
            match [Role::From, Role::After, Role::Before, Role::Job].map(|role| table.find(role)) {
                [Some(first), Some(second), None, _] | [Some(first), _, Some(second), _] => {
                    [first, second]
                }
                [None, Some(first), Some(second), _] | [None, Some(first), None, Some(second)] => {
                    [first, second]
                }
                [Some(first), None, None, Some(second)] => [first, second],
                _ => return Ok(()),
            };
        let scope = table.find(Role::Job).filter(|at| !ends.contains(at));
        let routes: Codes<_> =
            self.routes.iter().map(|route| route.name.as_str()).zip(0..).collect();
        for line in table.lines() {
            let scopes = match scope.map(|at| line.text(at)).filter(|cell| !cell.text.is_empty()) {
                Some(cell) => {
                    let of_route =
                        routes.get(cell.text).map(|&route: &usize| &self.by_route[route]);
                    let orders = of_route.or(self.by_name.get(cell.text));
                    let orders =
                        orders.ok_or_else(|| cell.error("there is no order or product {}"))?;
                    orders.iter().copied().map(Some).collect()
                }
                None => vec![None],
            };
            for own in scopes {
                let [firsts, seconds] = ends.map(|at| self.targets(line.text(at), own));
                self.add(&firsts?, &seconds?)?;
            }
        }
        Ok(())
    }

    /// For each step, numbered through all orders: the steps that it waits for. An order's steps
    /// follow each other, unless the book links any two of them.
    fn predecessors(&mut self, firsts: &[usize]) -> Result<Vec<Vec<usize>>> {
        let mut before = vec![Vec::new(); firsts[self.orders.len()]];
        let steps = |order: usize| firsts[order]..firsts[order + 1];
        let mut is_linked = vec![false; self.orders.len()];
        for &edge in &self.edges {
            if let (Target::Step(order, a), Target::Step(same, b)) = edge
                && order == same
            {
                before[firsts[order] + b].push(firsts[order] + a);
                is_linked[order] = true;
            }
        }
        for order in (0..self.orders.len()).filter(|&order| !is_linked[order]) {
            let (mut earlier, mut level) = (0..0, 0..0);
            for (step, own) in steps(order).zip(&self.routes[self.orders[order].route].steps) {
                if !own.is_beside {
                    (earlier, level) = (level, step..step);
                }
                level.end = step + 1;
                self.budget.spend(earlier.len())?;
                before[step].extend(earlier.clone());
            }
        }
        let mut is_last = vec![true; before.len()];
        before.iter().flatten().for_each(|&step| is_last[step] = false);
        let ends = |is_end: &dyn Fn(usize) -> bool| -> Vec<Vec<usize>> {
            (0..self.orders.len())
                .map(|order| steps(order).filter(|&s| is_end(s)).collect())
                .collect()
        };
        let (lasts, openers) = (ends(&|step| is_last[step]), ends(&|step| before[step].is_empty()));
        let mut edges = std::mem::take(&mut self.edges);
        // A later step need not wait for what the step before it has waited for.
        let waits: HashSet<_> = edges
            .iter()
            .filter_map(|edge| match *edge {
                (Target::Order(other), Target::Step(order, step)) => Some((other, order, step)),
                _ => None,
            })
            .collect();
        edges.retain(|edge| match *edge {
            (Target::Order(other), Target::Step(order, step @ 1..)) => {
                is_linked[order] || !waits.contains(&(other, order, step - 1))
            }
            _ => true,
        });
        for (first, second) in edges {
            let nodes = |target, whole: &[Vec<usize>]| match target {
                Target::Order(order) => whole[order].clone(),
                Target::Step(order, step) => vec![firsts[order] + step],
            };
            let (from, to) = (nodes(first, &lasts), nodes(second, &openers));
            self.budget.spend(from.len() * to.len())?;
            to.into_iter().for_each(|step| before[step].extend(&from));
        }
        for steps in &mut before {
            steps.sort_unstable();
            steps.dedup();
        }
        Ok(before)
    }

    fn cut(mut self) -> Result<Vec<Piece>> {
        let lengths = self.orders.iter().map(|order| self.routes[order.route].steps.len());
        let mut firsts = vec![0];
        lengths.for_each(|length| firsts.push(firsts[firsts.len() - 1] + length));
        let before = self.predecessors(&firsts)?;
        let order_of = |step: usize| firsts.partition_point(|&first| first <= step) - 1;
        let (mut followers, mut is_final) = (vec![0; before.len()], vec![true; before.len()]);
        for (step, &earlier) in
            before.iter().enumerate().flat_map(|(s, b)| b.iter().map(move |b| (s, b)))
        {
            followers[earlier] += 1;
            is_final[earlier] &= order_of(earlier) != order_of(step);
        }
        let continues = |step: usize| match before[step][..] {
            [only] if followers[only] == 1 && order_of(only) == order_of(step) => Some(only),
            _ => None,
        };
        let next: HashMap<_, _> =
            (0..before.len()).filter_map(|s| Some((continues(s)?, s))).collect();
        let heads: Vec<_> = (0..before.len()).filter(|&step| continues(step).is_none()).collect();
        let (mut pieces, mut piece_of) = (Vec::new(), vec![None; before.len()]);
        for &head in &heads {
            let chain: Vec<_> =
                std::iter::successors(Some(head), |step| next.get(step).copied()).collect();
            chain.iter().for_each(|&step| piece_of[step] = Some(pieces.len()));
            let (order, is_final) = (order_of(head), is_final[chain[chain.len() - 1]]);
            let is_whole = chain.len() == firsts[order + 1] - firsts[order];
            let steps = chain.into_iter().map(|step| step - firsts[order]).collect();
            pieces.push(Piece { order, steps, after: Vec::new(), is_final, is_whole });
        }
        if let Some(step) = piece_of.iter().position(Option::is_none) {
            let name = quoted(&self.orders[order_of(step)].name);
            return Err(FormatError(format!("the steps of {name} wait for each other in a cycle")));
        }
        for (piece, head) in pieces.iter_mut().zip(heads) {
            piece.after = before[head].iter().filter_map(|&step| piece_of[step]).collect();
        }
        Ok(pieces)
    }
}
