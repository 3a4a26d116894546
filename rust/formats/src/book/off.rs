//! Laying out calendars as the intervals in which each machine is off.
//!
//! Weekly shifts never end, while a shop lists its intervals. They are laid out well past any plan
//! that leaves no machine idle with work waiting, and a machine works without a break from then on.
//! That keeps every bound true. A plan that reaches so far is refused by whoever holds the labels.

use std::collections::BTreeSet;

use super::budget::Budget;
use super::day::Window;
use super::values::Values;
use super::work::Job;
use crate::dates::{DAY, WEEK, monday};
use crate::error::Result;
use crate::number::Exact;

/// The weeks that are laid out for each that a job could take, and the weeks after those. More
/// makes stored results larger; the spare year leaves room to plan again from a later day.
const STRETCH: f64 = 1.5;
const SPARE_WEEKS: f64 = 52.0;
/// What a step may lose to nights and weekends, beyond its share of them.
const WEEKS_LOST_BY_STEP: f64 = 0.3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Span {
    /// On the days whose bits are set, from Monday; in seconds from their midnights.
    Weekly { days: u8, from: i64, to: i64 },
    /// In the shop's time. One without an end lasts for good.
    Once(Exact, Option<Exact>),
}

/// A machine with no spans of work always works.
#[derive(Clone, Default, PartialEq)]
pub struct Calendar {
    pub work: Vec<Span>,
    pub off: Vec<Span>,
}

pub type Intervals = Vec<(Exact, Option<Exact>)>;

impl Calendar {
    /// The days on which weekly shifts begin, as bits from Monday.
    pub fn days(&self) -> u8 {
        self.work.iter().fold(0, |all, span| {
            if let Span::Weekly { days, .. } = span { all | days } else { all }
        })
    }

    /// Whether a weekly shift of each shares some hours.
    pub fn overlaps(&self, other: &Self) -> bool {
        let mut pairs =
            self.work.iter().flat_map(|own| other.work.iter().map(move |other| (*own, *other)));
        pairs.any(|pair| match pair {
            (
                Span::Weekly { days, from, to },
                Span::Weekly { days: others, from: start, to: end },
            ) => days & others != 0 && from < end && start < to,
            _ => false,
        })
    }

    /// The seconds that it works on a working day, on average, and in a week.
    pub fn worked(&self) -> [i64; 2] {
        let minutes = Values::in_minutes();
        let (days, week) = (
            i64::from(self.days().count_ones()),
            (self.weekly_share(&minutes) * WEEK as f64).round() as i64,
        );
        if days > 0 { [week / days, week] } else { [DAY, WEEK] }
    }

    /// The same with every day on which it works worked from midnight to midnight.
    pub fn whole_days(&self, values: &Values) -> Self {
        let (day, midnight) =
            (values.seconds(DAY), values.at(values.origin.unwrap_or(0).div_euclid(DAY) * DAY));
        let whole = |span: &Span| match *span {
            Span::Weekly { days, .. } => Span::Weekly { days, from: 0, to: DAY },
            Span::Once(from, until) => {
                let first = from - (from - midnight).rem_euclid(day);
                Span::Once(first, until.map(|until| until.max(first + day)))
            }
        };
        // Breaks do not hold up a day outside.
        let is_long =
            |span: &&Span| !matches!(span, Span::Weekly { from, to, .. } if to - from < DAY);
        Self {
            work: self.work.iter().map(whole).collect(),
            off: self.off.iter().filter(is_long).copied().collect(),
        }
    }

    /// Lets it work only within some spans, if there are any.
    pub fn limit_to(&mut self, windows: Vec<Span>) {
        if self.work.is_empty() {
            self.work = windows;
        } else if !windows.is_empty() {
            self.off.extend(
                windows
                    .into_iter()
                    .fold(vec![Span::Once(0, None)], |off, window| window.cut_out_of(off)),
            );
        }
    }

    fn spans(&self) -> impl Iterator<Item = Span> {
        self.work.iter().chain(&self.off).copied()
    }

    /// The share of an ordinary week in which it works. It is 1 where no week is ordinary.
    pub fn weekly_share(&self, values: &Values) -> f64 {
        let weekly = |spans: &[Span]| spans.iter().copied().filter(is_weekly).collect();
        let ordinary = Self { work: weekly(&self.work), off: weekly(&self.off) };
        let week = values.seconds(WEEK);
        let off = ordinary.time_off(1, values).into_iter();
        let off: Exact =
            off.map(|(from, until)| until.unwrap_or(week).min(week) - from.min(week)).sum();
        if off < week { 1.0 - off as f64 / week as f64 } else { 1.0 }
    }

    /// The working time from `start` until time 0, as far as it lies within a year.
    pub fn worked_since(&self, start: Exact, values: &Values) -> Exact {
        let weeks = (-start / values.seconds(WEEK) + 1).min(SPARE_WEEKS as Exact) as i64;
        let (end, earlier) = (values.seconds(weeks * WEEK), values.earlier_by(weeks * WEEK));
        let shifted = |span: &Span| match *span {
            Span::Once(from, until) => Span::Once(from + end, until.map(|until| until + end)),
            weekly => weekly,
        };
        let [work, off] = [&self.work, &self.off].map(|spans| spans.iter().map(shifted).collect());
        let begin = (start + end).max(0);
        let within = |(from, until): (Exact, Option<Exact>)| {
            until.unwrap_or(end).clamp(begin, end) - from.clamp(begin, end)
        };
        let off = Self { work, off }.time_off(weeks, &earlier);
        end - begin - off.into_iter().map(within).sum::<Exact>()
    }

    /// Sorted intervals from time 0 that do not touch.
    fn time_off(&self, weeks: i64, values: &Values) -> Intervals {
        let horizon = values.seconds(weeks * WEEK);
        let mut off = laid_out(&self.off, weeks, values);
        if !self.work.is_empty() {
            let mut reached = Some(0);
            for (from, until) in laid_out(&self.work, weeks, values) {
                off.extend(reached.map(|reached| (reached, Some(from))));
                reached = until;
            }
            let until = self.work.iter().any(is_weekly).then_some(horizon);
            off.extend(reached.map(|reached| (reached, until)));
        }
        merged(off)
    }
}

impl Span {
    /// Some spans without this one, as far as both have dates.
    pub fn cut_out_of(self, spans: Vec<Self>) -> Vec<Self> {
        let Self::Once(start, end) = self else { return spans };
        let parts = spans.into_iter().flat_map(|span| match span {
            Self::Once(from, until) => {
                let before = (from < start)
                    .then(|| Self::Once(from, Some(until.map_or(start, |until| until.min(start)))));
                [
                    before,
                    end.filter(|&end| until.is_none_or(|until| end < until))
                        .map(|end| Self::Once(from.max(end), until)),
                ]
            }
            weekly => [Some(weekly), None],
        });
        parts.flatten().collect()
    }
}

pub fn on(day: Exact, (from, to): Window, values: &Values) -> Span {
    Span::Once(day + values.seconds(from), Some(day + values.seconds(to)))
}

/// Weekly spans on the days from `first` to `last`. Unless the row `has_days`, its last date is
/// the one on which a night shift ends.
pub fn within(
    weekly: Vec<Span>,
    first: Exact,
    last: Option<Exact>,
    has_days: bool,
    values: &Values,
) -> Vec<Span> {
    /// Shifts between two dates are laid out for no more days than these.
    const MOST_DAYS: Exact = 3660;
    let length = values.seconds(DAY);
    let last = last.filter(|last| last / length < MOST_DAYS);
    if last.is_none() && first <= 0 {
        return weekly;
    }
    let skipped = (-first / length - 1).max(0);
    let midnights = (skipped..skipped + MOST_DAYS).map(|days| first + days * length);
    let (mut spans, monday) = (Vec::new(), values.at(monday(values.origin.unwrap_or(0))));
    for day in midnights.take_while(|&day| last.is_none_or(|last| day <= last)) {
        let weekday = (day - monday).div_euclid(length).rem_euclid(7);
        for &span in &weekly {
            if let Span::Weekly { days, from, to } = span
                && days >> weekday & 1 == 1
                && (has_days || to <= DAY || day == first || Some(day) != last)
            {
                spans.push(on(day, (from, to), values));
            }
        }
    }
    spans
}

fn is_weekly(span: &Span) -> bool {
    matches!(span, Span::Weekly { .. })
}

fn laid_out(spans: &[Span], weeks: i64, values: &Values) -> Intervals {
    let mut intervals = Vec::new();
    let origin = values.origin.unwrap_or(0);
    for &span in spans {
        match span {
            Span::Once(from, until) => intervals.push((from, until)),
            Span::Weekly { days, from, to } => {
                // From the week before, whose last night shift may reach into this one.
                let all = (0..7 * (weeks + 2)).filter(|day| days >> (day % 7) & 1 == 1);
                let midnights = all.map(|day| monday(origin) - WEEK + day * DAY);
                intervals.extend(
                    midnights.map(|day| (values.at(day + from), Some(values.at(day + to)))),
                );
            }
        }
    }
    merged(intervals)
}

fn merged(mut intervals: Intervals) -> Intervals {
    intervals.iter_mut().for_each(|interval| interval.0 = interval.0.max(0));
    intervals.retain(|&(from, until)| until.is_none_or(|until| from < until));
    intervals.sort();
    intervals.dedup_by(|(from, until), (_, reached)| {
        let touches = reached.is_none_or(|reached| *from <= reached);
        if touches {
            *reached = reached.zip(*until).map(|(a, b)| a.max(b));
        }
        touches
    });
    intervals
}

/// Each machine's time off, and the time to which weekly shifts are laid out, if there are any.
/// `changeovers` is the longest of each machine. A job may be `held_up` by so many weeks more.
pub fn lay_out(
    calendars: &[Calendar],
    jobs: &[Job],
    changeovers: &[Exact],
    held_up: f64,
    values: &Values,
) -> Result<(Vec<Intervals>, Option<Exact>)> {
    let weekly = calendars.iter().flat_map(Calendar::spans).map(|span| match span {
        Span::Weekly { days, .. } => days.count_ones() as usize,
        Span::Once(..) => 0,
    });
    let each_week: usize = weekly.sum();
    let weeks = if each_week > 0 {
        weeks_needed(calendars, jobs, changeovers, values) + (STRETCH * held_up).ceil()
    } else {
        0.0
    };
    Budget::default().spend((weeks * each_week as f64) as usize)?;
    let off = calendars.chunk_by(|a, b| a == b).flat_map(|alike| {
        std::iter::repeat_n(alike[0].time_off(weeks as i64, values), alike.len())
    });
    Ok((off.collect(), (each_week > 0).then(|| values.seconds(weeks as i64 * WEEK))))
}

/// A job waits at most for all the work of each of its machines, and for the jobs before it.
fn weeks_needed(
    calendars: &[Calendar],
    jobs: &[Job],
    changeovers: &[Exact],
    values: &Values,
) -> f64 {
    let week = values.seconds(WEEK) as f64;
    let weeks = |time: Exact| time as f64 / week;
    let changeovers: Vec<_> = changeovers.iter().map(|&time| weeks(time)).collect();
    let mut loads = vec![0.0; calendars.len()];
    for task in jobs.iter().flat_map(|job| &job.tasks) {
        for alike in task.choices.chunk_by(|a, b| a.1 == b.1) {
            let (length, count) = (weeks(alike[0].1), task.choices.len() as f64);
            alike.iter().for_each(|&(at, _)| loads[at] += (length + changeovers[at]) / count);
        }
    }
    for (load, calendar) in loads.iter_mut().zip(calendars) {
        *load /= calendar.weekly_share(values);
        let lengths = calendar.off.iter().map(|span| match *span {
            Span::Once(from, Some(until)) => weeks((until - from.max(0)).max(0)),
            _ => 0.0,
        });
        *load += lengths.sum::<f64>();
    }
    let busiest = |choices: &[(usize, Exact)]| {
        choices.iter().map(|choice| choice.0).max_by(|&a, &b| loads[a].total_cmp(&loads[b]))
    };
    let alone = |job: &Job| {
        let steps = job.tasks.iter().map(|task| {
            let lost = busiest(&task.choices).map_or(0.0, |m| weeks(task.length_on(m)).min(1.0));
            weeks(task.lag + task.start.unwrap_or(0)) + WEEKS_LOST_BY_STEP.min(20.0 * lost)
        });
        weeks(job.release) + steps.sum::<f64>()
    };
    let queues = |job: &Job| {
        let machines: BTreeSet<_> =
            job.tasks.iter().filter_map(|task| busiest(&task.choices)).collect();
        machines.into_iter().map(|machine| loads[machine]).sum::<f64>()
    };
    let longest = |time: &dyn Fn(&Job) -> f64| jobs.iter().map(time).fold(0.0, f64::max);
    let needed = if jobs.iter().all(|job| job.after.is_empty()) {
        longest(&|job| alone(job) + queues(job))
    } else {
        let lags = jobs.iter().flat_map(|job| &job.tasks).map(|task| weeks(task.lag));
        longest(&alone) + loads.iter().sum::<f64>() + lags.sum::<f64>().min(10.0 * SPARE_WEEKS)
    };
    (STRETCH * needed + SPARE_WEEKS).ceil()
}
