//! Order books with cells, titles and rows changed at random are read or refused.

use rand::Rng;
use rand::seq::IndexedRandom;

use crate::units::Unit;
use crate::{Input, Options, read_with};
use jspqa_core::random_stream;

/// Each table opens with its name. Rows are parted by `~`.
const BOOKS: [&[&str]; 6] = [
    &[
        "orders~Order;Product;Qty;Release;Due;Weight;Status;After~A;gate;10;2027-01-04;\
         05.01.2027 14:00;2;open;~B;rail;4;;2027-01-09;1;started;A~B;gate;1;;;;done;",
        "routings~Product;Step;Machine;Setup (h);min/pc;Move;Unit;Family~gate;10;saw|mill;0,5;2;\
         1;h;red~gate;20;-;;3;;;~gate;30;mill;0;1:30;5;min;white~rail;10;mill;1;4;;;red",
        "machines~Machine;Count;Shift~saw;1;early~mill;2;early+late",
        "shifts~Shift;Days;Start;End;Break~early;Mon-Fri;6:00;14:00;9:00-9:15~late;Sa;22;6;",
        "downtime~Machine;From;To~mill 2;2027-01-05 8:00;2027-01-06~;2027-01-08;",
        "changeovers~Machine;From;To;Minutes~mill;red;white;30~mill;*;*;5~;;red;2",
    ],
    &["work~Job;Step;Operation;Machine;Alternative;Qty;Qty done;Pcs/hour;Queue (min);Status;\
       Predecessors;Priority;Due~A;1;cut;saw;mill;10;4;30;5;running;;high;90~A;2;bend;press;;10;;7;;;\
       1;high;90~A;3;drill;mill;;10;;9;;;1;high;90~B;1;join;press;;2;;4;;;A/2 A/3;low;200"],
    &[
        "jobs~Job;Route;Deadline~A;saw[4] -> mill[3];20~B;(mill, 5) (saw, 1);30",
        "precedences~From;To~A;B",
        "calendar~Machine;Mon;Tue;Wed~saw;6-14;6-10, 11-14;off",
        "Setups mill~;A;B~A;;3~B;2;",
    ],
    &[
        "Machines~Job;O1;O2~A;1;2~B;2;1",
        "Times~Job;O1;O2~A;3;4~B;5;6",
        "Centres~Machine;Count;Efficiency;Outside~1;1;80%;no~2;2;1.5;~3;unlimited;;yes",
        "Orders~Job;Due (h);% complete;Weight~A;4;50;1~B;-1;0;2",
        "holidays~Date;Name~2027-01-04;New year~20270106;",
    ],
    &[
        "work~Job;Product;Step;Machine;Qty;Setup (h);Fixed hours;Operator;Setter;Crew size;Tool;Recipe;Max wait (h);\
         Transfer batch;Status;Actual operator~A;gate;1;saw|mill;10;1;2;;Ann;;F1;;3;5;running;Bo~\
         A;gate;2;oven;10;0;3;;;;;hot;;;;~A;gate;3;-;10;0;1;Fitters;;2;F1+F2;;;;;~B;bar;1;mill;40;1;2;Ann|Bo;;0.5;;;;;;",
        "workers~Worker;Skills;Shift~Ann;saw, oven;early~Bo;mill;",
        "crews~Crew;Shift;Headcount~Fitters;early;2~Fitters;late;3",
        "shifts~Shift;Days;Start;End~early;Mon-Fri;6:00;14:00~late;Mon-Fri;14:00;22:00",
        "absences~Worker;From;To~Ann;2027-01-05;2027-01-06~Bo;2027-01-08 8:00;2027-01-08 9:00",
        "ovens~Machine;Pieces per load~oven;4~saw;~mill;",
    ],
    &[
        "orders~Order;Product;Qty;Qty done~A;gate;10;3~B;rail;4;",
        "routings~Product;Step;Machine;min/pc;Overlap %~gate;10;saw;2;50~gate;20;mill;3;~rail;10;mill;4;",
        "bom~Parent;Component;Qty per unit;Step~gate;rail;2;20~rail;bar;0.5;~gate;bar;1;10",
        "stock~Item;On hand~bar;3~rail;20",
        "deliveries~Item;For order;Qty;Date~bar;;20;2027-01-06~bar;A;5;2027-01-07",
    ],
];

const ODD_CELLS: &str = "~0~-1~1e15~-1e15~9007199254740993~1e-9~0.333333333333333~1,000~99999~1e308~\
    24:00~0:00~-1:30~999999999999:59~P99999999999D~1e15 weeks~9999-12-31~1900-01-01~2998-12-31~\
    02/03/04~46392~Sun-Mon~daily~0-0~[]~[[~(,)~->~|~a|a~\"\"\"\"~Total~all~*~-~é:é~1é~m/é~done~100%~\
    1e15%~Remaining time~Base quantity~Hours per 1e9~ms~weeks~Start~End~Count~Date~Successor~Time 2~\
    Actual start~Actual end~Actual machine~cancelled";

fn mutate(tables: &mut [Vec<Vec<String>>], cells: &[String], random: &mut impl Rng) {
    let table = &mut tables[random.random_range(0..tables.len())];
    let row = random.random_range(1..table.len());
    let column = random.random_range(0..table[row].len());
    let text = cells.choose(random).cloned().unwrap_or_default();
    match random.random_range(0..10) {
        0 => table.push(table[row].clone()),
        1 if table.len() > 2 => _ = table.remove(row),
        2 => table
            .iter_mut()
            .skip(2)
            .flat_map(|r| r.get_mut(column))
            .for_each(|c| c.clone_from(&text)),
        3 => table[row][column].push_str(&format!(" {text}")),
        4 => table[0][0] = text,
        _ => table[row][column] = text,
    }
}

#[test]
fn damaged_books_are_read_or_refused_without_a_panic() {
    const ROUNDS: usize = 4000;
    let mut random = random_stream(0, 0);
    let own = BOOKS.concat().into_iter().flat_map(|table| table.split(['~', ';']));
    let cells: Vec<_> =
        own.chain(ODD_CELLS.split('~').cycle().take(300)).map(String::from).collect();
    let mut accepted = 0;
    for round in 0..ROUNDS {
        let rows = |table: &&str| {
            table.split('~').map(|row| row.split(';').map(String::from).collect()).collect()
        };
        let mut tables: Vec<Vec<Vec<String>>> =
            BOOKS[round % BOOKS.len()].iter().map(rows).collect();
        let is_whole = round < BOOKS.len();
        for _ in 0..if is_whole { 0 } else { random.random_range(1..4) } {
            mutate(&mut tables, &cells, &mut random);
        }
        let file = |table: &Vec<Vec<String>>| {
            let lines: Vec<_> = table[1..].iter().map(|row| row.join(";")).collect();
            (format!("{}.csv", table[0][0]), lines.join("\n"))
        };
        let files: Vec<_> = tables.iter().map(file).collect();
        let mut options = Options { now: 1_799_020_800, ..Options::default() };
        let units = [None, None, Some(Unit::Second), Some(Unit::Day)];
        options.mapping.options.unit =
            if is_whole { Some(Unit::Minute) } else { *units.choose(&mut random).unwrap() };
        options.mapping.options.around_the_clock.0.push("*".into());
        options.begin = (round % 3 > 0 || is_whole).then_some(options.now);
        let input = Input::Files(
            files.iter().map(|(name, text)| (name.clone(), text.as_bytes())).collect(),
        );
        let read = std::panic::catch_unwind(|| read_with(input, None, &options));
        let (read, report) = read.unwrap_or_else(|_| panic!("round {round}: {files:?}"));
        assert!(read.is_ok() || !is_whole, "{read:?} {:?}", report.questions);
        assert!(
            read.as_ref().is_err_and(|error| error.0.is_empty()) <= !report.questions.is_empty()
        );
        for reading in read.unwrap_or_default() {
            let routes = reading.shop.routes();
            assert!(reading.job_names.is_none_or(|names| names.len() == routes.num_jobs()));
            // The last machine may stand for none, and has no name then.
            assert!(routes.num_machines() - reading.machine_names.unwrap().len() <= 1);
            accepted += 1;
        }
    }
    assert!(accepted > ROUNDS / 10, "too few mutants reach the end of the reader");
}
