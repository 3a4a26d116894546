//! Failure-directed search alone on one thread, to tell the size of a proof from its speed.
//!
//! The arguments are pairs of an instance's file and a timespan below its optimum. Each row is the
//! median of three seeds by nodes.

use jspqa_core::board::{Board, Goal};
use jspqa_core::control::Stop;
use jspqa_core::ledger::Ledger;
use jspqa_core::model::{Instance, Time};
use jspqa_core::proof::{Exchange, FailureDirected};
use jspqa_core::random_stream;

/// The nodes and the seconds.
fn refute(shop: &Instance, timespan: Time, seed: u64) -> (u64, f64) {
    let (stop, ledger, exchange) = (Stop::never(), Ledger::default(), Exchange::default());
    let board = Board::new(shop, &stop, Goal { within: Some(timespan), work_limit: None }, &ledger);
    let mut search =
        FailureDirected::new(&board, &exchange, shop, timespan, random_stream(seed, 0));
    while let Some(search) = search.as_mut().filter(|_| !board.is_over()) {
        search.run_batch();
    }
    assert!(board.lower() > timespan, "there is a schedule within {timespan}");
    (board.work(), stop.elapsed())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    println!("| instance | timespan | nodes | nodes a second | seconds |\n|---|---|---|---|---|");
    for pair in arguments.chunks(2) {
        let [path, timespan] = pair else { return Err("each file needs a timespan".into()) };
        let readings = jspqa_formats::read(&std::fs::read(path)?)?;
        let shop = readings[0].shop.classic().ok_or("not a classic shop")?;
        let timespan = timespan.parse()?;
        let mut runs = [0, 1, 2].map(|seed| refute(shop, timespan, seed));
        runs.sort_by_key(|&(nodes, _)| nodes);
        let (nodes, seconds) = runs[1];
        let name = std::path::Path::new(path).file_stem().unwrap_or_default().display();
        println!(
            "| {name} | {timespan} | {nodes} | {:.0} | {seconds:.2} |",
            nodes as f64 / seconds
        );
    }
    Ok(())
}
