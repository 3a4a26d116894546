//! Which columns of a table of operations name its jobs, and which put their steps in order.

use foldhash::HashMap;

use super::Table;
use crate::error::{Result, quoted};
use crate::grid::Text;
use crate::mapping::Inquiry;
use crate::names::{STEP_WORDS, numbered};
use crate::number::{Exact, Number, count};
use crate::vocabulary::{Role, Sureness};

/// The number in `20`, `Op. 20`, or a code such as `J1_O20`.
pub fn step_number(step: Text) -> Result<Exact> {
    let ending = || &step.text[step.text.trim_end_matches(|c: char| c.is_ascii_digit()).len()..];
    let number = numbered(step.text, &STEP_WORDS).or_else(|| Number::scan(ending()).ok());
    number.map(Number::key).ok_or_else(|| match step.text {
        "" => step.error("the step is missing"),
        _ => step.error("the step {} is not a number"),
    })
}

fn is_step(text: &str) -> bool {
    numbered(text, &STEP_WORDS).is_some()
}

impl<'a> Table<'a> {
    /// The column that tells the routes apart.
    pub fn key(&self) -> Option<(Role, usize)> {
        self.first_of(&[Role::Job, Role::Routing, Role::Product])
    }

    /// Whether a column counts the rows of each value of another from 0 or 1, or in tens.
    fn counts_within(&self, column: usize, other: usize) -> bool {
        let mut steps = HashMap::<_, Vec<_>>::default();
        self.texts(other)
            .zip(self.texts(column))
            .for_each(|(job, step)| steps.entry(job).or_default().push(count(step)));
        let counts = |own: &mut Vec<Option<usize>>| {
            own.sort_unstable();
            matches!(own[0], Some(0 | 1 | 10)) && own.is_sorted_by(|a, b| a < b)
        };
        steps.len() < self.rows.len() && steps.values_mut().all(counts)
    }

    /// A second column of orders may count the steps, name them, or gather the jobs. One that cuts
    /// across the jobs is another reading.
    pub(super) fn settle_jobs(&mut self, inquiry: &Inquiry) {
        let Some(mut job) =
            self.find(Role::Job).filter(|&at| !self.columns[at].is_given(Role::Job))
        else {
            return;
        };
        let may_count = |table: &Self, at: usize| {
            table.columns[at].title.has_only("order no") && !table.has(Role::Step)
        };
        let mut rivals = self.candidates(Role::Job, Sureness::Weak);
        rivals.retain(|&at| self.columns[at].roles.is_empty() && self.columns[at].is_filled);
        let other = rivals.first().copied().or(self.find(Role::Product));
        if let Some(other) =
            other.filter(|&other| may_count(self, job) && self.counts_within(job, other))
        {
            self.withdraw(job, Role::Job);
            self.give(job, Role::Step);
            if rivals.is_empty() {
                return;
            }
            self.give(other, Role::Job);
            job = rivals.remove(0);
        }
        // Odoo's work orders are the steps of its manufacturing orders.
        let is_of_work = self.columns[job].title.pair("work", "order").is_some();
        let is_whole = |at: &&mut usize| {
            self.columns[**at].title.has("production")
                && (self.is_unique(job) || !self.determines(job, **at))
        };
        if let Some(whole) = rivals.iter_mut().find(is_whole).filter(|_| is_of_work) {
            self.withdraw(job, Role::Job);
            self.give(*whole, Role::Job);
            std::mem::swap(whole, &mut job);
        }
        for rival in rivals {
            let (own, name) = (&self.columns[rival], self.columns[job].name.text);
            let role = match () {
                () if self.determines(job, rival) => Role::Carry,
                () if may_count(self, rival) && self.counts_within(rival, job) => Role::Step,
                () if own.title.pair("work", "order").is_some()
                    && self.columns[job].title.has("production") =>
                {
                    Role::Operation
                }
                () if own.title.has_any("lot batch") => Role::Assembly,
                () => {
                    let cause =
                        format!("varies within {}, and either could be the job", quoted(name));
                    let question = || {
                        self.question(rival, &cause, &[(Role::Job, "")]).or(
                            self.section(),
                            "job",
                            name,
                            "",
                        )
                    };
                    inquiry.ask(&cause, question);
                    Role::Carry
                }
            };
            self.give(rival, role);
        }
    }

    /// Leaves one column as the step, if any numbers the steps.
    pub(super) fn settle_steps(&mut self, inquiry: &Inquiry) -> Result<()> {
        let key = self.key().map(|key| key.1);
        let varies = |at: usize| key.is_none_or(|key| !self.determines(key, at));
        let is_numbers = |&at: &usize| {
            self.columns[at].mostly(is_step)
                || self.columns[at].sample.is_empty() && self.columns[at].is_filled
        };
        // As in `J1_O2`, where the job's name comes first.
        let is_of_codes = |&at: &usize| {
            let has_job = |(code, job): (&str, &str)| {
                code.starts_with(job) && code.ends_with(char::is_numeric)
            };
            self.columns[at].title.has_any("id code")
                && key.is_some_and(|key| self.texts(at).zip(self.texts(key)).all(has_job))
        };
        let mut others = self.candidates(Role::Step, Sureness::Weak);
        others.retain(|&at| self.columns[at].roles.is_empty() && is_numbers(&at));
        let own = self.find(Role::Step);
        let operations = self.all(Role::Operation).iter().copied().filter(|at| {
            let column = &self.columns[*at];
            (is_numbers(at) || is_of_codes(at))
                && !column.is_given(Role::Operation)
                && !column.title.has("type")
        });
        let mut counting =
            own.into_iter().filter(is_numbers).chain(others.clone()).chain(operations);
        // SAP's "Sequence" is the same throughout a routing, and its "Operation" counts the steps.
        let step = own.filter(|&at| self.columns[at].is_given(Role::Step));
        let mut step = step.or(counting.clone().find(|&at| varies(at))).or(counting.next());
        let agree = |first: usize, second: usize| {
            let table = &*self;
            let numbers =
                |at| (0..table.rows.len()).map(move |row| step_number(table.cell(row, at)).ok());
            let jobs =
                (0..self.rows.len()).map(|row| key.map_or("", |key| self.cell(row, key).text));
            let mut rows: Vec<_> = jobs.zip(numbers(first)).zip(numbers(second)).collect();
            rows.sort_unstable();
            rows.windows(2).all(|pair| {
                pair[0].0.0 != pair[1].0.0
                    || pair[0].0.1.cmp(&pair[1].0.1) == pair[0].1.cmp(&pair[1].1)
            })
        };
        others.retain(|&at| step.is_some_and(|step| step == at || !varies(at) || agree(step, at)));
        // In a CSV file of ours, `step` counts from 1, and the user's numbers stand under `step no`.
        step = others.iter().copied().find(|&at| self.columns[at].name.text == "step no").or(step);
        let names = own.filter(|at| !is_numbers(at) && Some(*at) != step);
        if let Some(counter) =
            self.find(Role::Id).filter(|&at| step.is_none() && self.falls(at, key))
        {
            let answers =
                [(Role::Step, "orders the steps"), (Role::Carry, "keeps the order of the rows")];
            inquiry.ask("counter", || self.question(counter, "falls within a job", &answers));
        }
        others
            .into_iter()
            .filter(|&at| Some(at) != step)
            .for_each(|at| self.columns[at].roles.push(Role::Spent));
        own.into_iter().for_each(|at| self.withdraw(at, Role::Step));
        own.into_iter()
            .filter(|&at| Some(at) != step && names.is_none())
            .for_each(|at| self.columns[at].roles.push(Role::Spent));
        names.into_iter().for_each(|at| self.give(at, Role::Operation));
        step.into_iter().for_each(|at| self.give(at, Role::Step));
        Ok(())
    }

    fn falls(&self, column: usize, key: Option<usize>) -> bool {
        let mut last = HashMap::default();
        self.texts(column).enumerate().filter_map(|(row, text)| Some((row, count(text)?))).any(
            |(row, number)| {
                last.insert(key.map_or("", |key| self.cell(row, key).text), number) > Some(number)
            },
        )
    }
}
