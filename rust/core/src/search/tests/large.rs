//! Shops that are large enough for rebuilding and for windows, against truths that are known by the
//! way that they are made.

use rayon::prelude::*;

use super::shops::varied_problem;
use super::truth::{brute_force, scores};
use crate::board::{Board, Goal};
use crate::control::Stop;
use crate::ledger::Ledger;
use crate::model::{Cost, Instance, JobRules, Objective, Problem, Rules, Schedule};
use crate::search::{Team, open, optimise};
use crate::timeline::{Plant, Score};

/// The shops side by side as one. Each has machines of its own, or if they `share`, all have those
/// of the first few.
fn joined(shops: &[Problem], share: bool) -> Problem {
    const SHARED: usize = 6;
    let (mut routes, mut rules, mut firsts) = (Vec::new(), Rules::default(), Vec::new());
    for (index, shop) in shops.iter().enumerate() {
        let (own, first_job) = (shop.routes(), routes.len());
        if !share || index < SHARED {
            firsts.push(rules.machines.len());
            rules.machines.extend((0..4).map(|machine| shop.machine(machine).clone()));
        }
        let first = firsts[index % firsts.len()];
        let later = if share { index as i64 * 3 } else { 0 };
        for job in 0..own.num_jobs() {
            routes.push(Vec::from_iter(
                own.of_job(job).map(|op| (first + own.machine(op), own.duration(op))),
            ));
            let old = shop.job(job);
            rules.jobs.push(JobRules {
                after: old.after.iter().map(|leader| first_job + leader).collect(),
                release: old.release + later,
                due: old.due.map(|due| due + later),
                deadline: old.deadline.filter(|_| !share),
                ..*old
            });
        }
        for mut operation in (0..own.num_operations()).map(|op| shop.operation(op).clone()) {
            operation.choices.iter_mut().for_each(|choice| choice.0 += first);
            operation.start.take_if(|_| share);
            rules.operations.push(operation);
        }
    }
    rules
        .machines
        .iter_mut()
        .for_each(|machine| machine.off.retain(|off| !share || off.1.is_some()));
    Problem::new(Instance::new(routes, rules.machines.len()).unwrap(), rules, 1).unwrap()
}

/// A shop with hard dates that a known schedule just keeps, and that schedule.
fn planted(shop: Problem) -> (Problem, Schedule) {
    let (plant, stop, ledger) = (Plant::new(&shop), Stop::never(), Ledger::default());
    let score = Score::new(&plant, Objective::FlowTime).unwrap();
    open(&Board::new(&score, &stop, Goal::default(), &ledger), true);
    let known = (*ledger.best().unwrap()).clone();
    let completions = crate::model::check(&shop, &known).completions;
    let hard = shop.amended(|rules| {
        (0..completions.len())
            .step_by(40)
            .for_each(|job| rules.jobs[job].deadline = Some(completions[job]));
        (7..known.starts.len())
            .step_by(300)
            .for_each(|op| rules.operations[op].start = Some(known.starts[op]));
    });
    (hard.unwrap(), known)
}

/// Returns whether "auto" found a schedule, and whether it proved that optimal.
fn check_claims(seed: u64, work: u64) -> [usize; 2] {
    let (objective, share) = (seed as usize % 4, seed / 4 % 2 == 1);
    let (wanted, mut size) = ([600, 3100][seed as usize / 8 % 2], 0);
    let tiny = (seed << 20..).filter_map(|seed| varied_problem(seed, 3, 2));
    let solved = tiny.filter_map(|shop| Some((brute_force(&shop)?[objective].0, shop)));
    let (optima, shops): (Vec<Cost>, Vec<_>) = solved
        .take_while(|(_, shop)| {
            size += shop.routes().num_operations();
            size < wanted
        })
        .unzip();
    let optimum = if objective == 0 { *optima.iter().max().unwrap() } else { optima.iter().sum() };
    let (problem, least, reached) = if share {
        let (problem, known) = planted(joined(&shops, true));
        let cost = scores(&problem, &known).expect("it is valid")[objective].0;
        (problem, 0, cost)
    } else {
        (joined(&shops, false), optimum, optimum)
    };
    let (plant, stop, ledger) = (Plant::new(&problem), Stop::never(), Ledger::default());
    let score = Score::new(&plant, Objective::ALL[objective]).unwrap();
    let board = Board::new(&score, &stop, Goal { within: None, work_limit: Some(work) }, &ledger);
    assert!(
        optimise(&board, Team { seed, threads: 1 + (seed as usize / 16 + objective) % 2 })
            .is_empty()
    );
    assert!(
        board.lower() <= reached && least <= board.upper() && board.lower() <= board.upper(),
        "seed {seed}"
    );
    let cost = board.best().map(|best| scores(&problem, &best).expect("it is valid")[objective]);
    assert_eq!(cost, ledger.score(), "seed {seed}");
    [cost.is_some().into(), board.is_settled().into()]
}

/// `python -m benches.general soundness` runs this on more shops, and reads what it prints.
#[test]
fn no_claim_about_a_large_shop_is_false() {
    let shops = std::env::var("JSPQA_LARGE_SHOPS").map_or(16, |count| count.parse().unwrap());
    let counts = (0..shops).into_par_iter().map(|seed| check_claims(seed, 200_000));
    let [planned, proved] = counts.reduce(|| [0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
    println!("large: {shops} {planned} {proved}");
    assert!(10 * planned as u64 >= 8 * shops, "{planned}");
}
