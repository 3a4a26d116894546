//! Numbers against their definition, and every reader against damaged files.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::Rng;

use super::number::{Fault, Number};
use super::*;
use jspqa_core::model::Instance;
use jspqa_core::random_stream;

/// The same two jobs in each layout.
const SAMPLES: [&str; 11] = [
    "# shop\n2 2\n0 3 1 4 -1 -1\n1 5 0 6\n",
    "Prose.\n instance a\n +++\n 2 2\n 0 3 1 4\n 1 5 0 6\n +++ EOF\n",
    "Nb of jobs\n2 2 7 7 9 9\nTimes\n3 4\n5 6\nMachines\n1 2\n2 1\n",
    "2 2\n3 4\n5 6\n1 2\n2 1\n",
    "2 2 1\n2 1 1 3 1 2 4\n2 1 2 5 1 1 6\n",
    "#Num of jobs: 2\n#Num of machines: 2\ntask 0\njob id machine dur\n--\n0 0 3 1 4\n1 1 5 0 6\n",
    "Job;Step;Machine;Time\na;2;y;4,0\na;1;x;3\n\"b\";1;y;5\nb;2;x;6\n",
    "job,machine 1,time 1,machine 2,time 2\na,x,3,y,4\nb,y,5,x,6\n",
    r#"{"a": [["x", 3], ["y", 4]], "b": [["y", 5], ["x", 6]]}"#,
    r#"{"duration_matrix": [[3, 4], [5, 6]], "machines_matrix": [[0, 1], [[1], 0]]}"#,
    r#"{"jobs": [{"name": "a", "ops": [{"machine": 0, "time": 3}, {"machine": 1, "time": 4}]},
        {"name": "b", "ops": [{"machine": 1, "time": 5}, {"machine": 0, "time": 6}]}]}"#,
];

/// The same general shop in each layout that can hold it.
const GENERAL_SAMPLES: [&str; 3] = [
    "2 2 1.333333333333333\n2 2 1 3 2 5 1 2 4\n1 1 2 6\n",
    "3 1 2\n0 1\n2 0 3 1 5\n1 1 4\n1 1 6\n",
    r#"[[{"machines": [[1, 5], [0, 3]]}, [1, 4]], {"operations": [{"machine": 1, "time": 6}]}]"#,
];
const EVERY_RULE: &str = r#"{"jobs": [
    {"name": "a", "release": 1, "due": 9, "deadline": 20, "weight": 0.5, "after": ["b"], "operations":
        [{"name": "cut", "machines": {"x": 3, "y": 4}, "family": "red", "lag": 2, "start": 7}]},
    {"name": "b", "operations": [["x", 1.5]]}],
    "machines": [{"name": "x", "off": [[2, 4], [30, null]], "pauses": false,
        "changeovers": [[null, "red", 1]]}]}"#;

/// Shops in the layouts that are told by their keys and their numbers.
const LOOSE_SAMPLES: [&str; 16] = [
    "2 2 2\n2 1 1 2 1 3 2 4 1 2 1 1 4\n1 2 1 1 2 6 2 1 1 5\n",
    "PROJECT INFORMATION:\n1 2 0\n*\nPRECEDENCE RELATIONS:\n1 1 1 2\n2 1 0\n*\n\
     REQUESTS/DURATIONS:\n1 1 3 2\n2 1 4 0\n*\nRESOURCEAVAILABILITIES:\n2\n",
    "n_jobs = 2; % two\nmc = array2d(1..2, 0..n_jobs-1, [0, 1, 1, 0]);\nd = [| 3, 4 | 5, _ |];",
    "JOB = anon_enum(2); int: m = 2; machine = [1, 2, 2, 1]; duration = [3, 4.5, 5, 6];",
    "/* a */ Ops = #[ \"a\": [<0,3> <1,4>], b: [#<mch:1, pt:5>#] ]#;",
    "Ops = {<1,0,0>, <2,0,1>}; Modes = {<1,1,3>, <1,2,5>, <2,2,4>};",
    "tasks = [1..2]; optts = [1..2, {3}]; optt_mach = [1, 2, 2]; optt_dur = [3, 5, 4];",
    "0 3 1 4\n1 5 0 6\n",
    "2 2\n# times\n3 4\n5 -1\n# machines\n0 1\n1 -1\n",
    "3 4 5\n5 6 0\n1 2 3\n2 1 0\n",
    r#"{"seq": [[1, 2], [2, 1]], "p_times": [[3, 4], [5, 6]], "machine_counts": [2, 1]}"#,
    r#"{"a": [3, 4, 5], "b": [5, null, 6]}"#,
    r#"{"a": {"x": 3, "y": 4}, "b": {"y": 1}}"#,
    r#"{"x": {"a": [[0, 3]]}, "y": {"n": 2, "times": [[3, 4, 5], [1, 2, 3]]}, "z": 1}"#,
    r#"{"lots": [{"id": 1, "qty": 2, "route": [{"res": {"name": "x"}, "setup": 1, "unit_time": 3}]}],
        "resources": [{"id": 1, "name": "x", "count": 2}]}"#,
    r#"[{"ops": [["x", 1], {"mc": "x", "time": 3, "children": [{"mc": "y", "time": 5}]}]}]"#,
];

#[test]
fn every_layout_gives_the_same_choices() {
    let shop = |sample: &str| read(sample.as_bytes()).unwrap().remove(0).shop;
    let first = shop(GENERAL_SAMPLES[0]);
    assert_eq!(first.choices(0).collect::<Vec<_>>(), [(0, 3), (1, 5)]);
    GENERAL_SAMPLES.iter().for_each(|sample| assert_eq!(shop(sample), first, "{sample}"));
    assert_eq!(shop(EVERY_RULE).kinds().len(), 11);
}

#[test]
fn the_noise_of_floats_is_taken_off() {
    let ticks = |text| Number::scan(text).map(|number| (number.units, number.decimals));
    assert_eq!(ticks("0.30000000000000004"), Ok((3, 1)));
    assert_eq!(ticks("0.09999999999999432"), Ok((1, 1)));
    assert_eq!(ticks("12345678.400000002"), Ok((123456784, 1)));
    assert_eq!(ticks("5.551115123125783e-17"), Ok((0, 0)));
    let third = |text| Number::scan(text).map(|number| 3 * number.key() / number::ONE);
    assert_eq!(["0.3333333333333333", "33333.333333333336"].map(third), [Ok(1), Ok(100_000)]);
    assert_eq!(ticks("0.14285714285714285"), Err(Fault::TooFine));
    assert_eq!(ticks("99.9999999999986"), Ok((100, 0)));
    assert_eq!(ticks("14285.714285714286"), Err(Fault::TooFine));
    assert_eq!(ticks("1e-13"), Err(Fault::TooFine));
}

#[test]
fn every_layout_gives_the_same_instance() {
    let expected = Instance::new([[(0, 3), (1, 4)], [(1, 5), (0, 6)]], 2).unwrap().into();
    for sample in SAMPLES {
        let readings = read(sample.as_bytes()).unwrap();
        assert_eq!((&readings[0].shop, &readings[0].notes), (&expected, &vec![]), "{sample}");
    }
}

#[test]
fn damaged_files_are_read_or_refused_without_a_panic() {
    let pieces: Vec<_> = "0~1~-1~ ~\n~,~;~\"~.~e9~99999999999999999999~2251799813685248~[~]~{~}~#~é~\u{a0}~\0~Times\n~null~|~..~<~>~=~(~)~:~%~\u{feff}"
        .split('~')
        .collect();
    let mut random = random_stream(0, 0);
    let mut accepted = 0;
    let texts = [&SAMPLES[..], &GENERAL_SAMPLES, &[EVERY_RULE; 4], &LOOSE_SAMPLES].concat();
    let samples: Vec<_> = texts.into_iter().map(Vec::from).collect();
    for round in 0..2000 * samples.len() {
        let mut bytes = samples[round % samples.len()].clone();
        for _ in 0..random.random_range(1..4) {
            let start = random.random_range(0..=bytes.len());
            let end = bytes.len().min(start + random.random_range(0..4));
            let piece = match random.random_range(0..4) {
                0 => vec![],
                1 => vec![random.random()],
                _ => pieces[random.random_range(0..pieces.len())].into(),
            };
            bytes.splice(start..end, piece);
        }
        let forced = Format::ALL.get(random.random_range(0..32)).copied();
        _ = read_schedule(&bytes, None);
        for reading in
            read_with(Input::File(&bytes), forced, &Options::default()).0.unwrap_or_default()
        {
            let Reading { shop, job_names, machine_names, .. } = reading;
            assert!(job_names.is_none_or(|names| names.len() == shop.routes().num_jobs()));
            assert!(machine_names.is_none_or(|names| names.len() == shop.routes().num_machines()));
            accepted += 1;
        }
    }
    assert!(accepted > 2000, "too few mutants reach the end of a reader");
}

#[test]
fn numbers_out_of_range_are_told_from_words() {
    assert_eq!(Number::scan("1e30"), Err(Fault::TooLarge));
    assert_eq!(Number::scan("18446744073709551617"), Err(Fault::TooLarge));
    assert_eq!(Number::scan("0.0000000001"), Err(Fault::TooFine));
    for word in ["", ".", "-", "e5", "1e", "1.2.3", "1,234.5", "NaN", "inf", "0x10", "1½", "2²"] {
        assert_eq!(Number::scan(word), Err(Fault::NotANumber), "{word}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn decimals_are_exact(units in 0..1_i64 << 50, decimals in 0..=9_u32, zeros in 0..30_usize) {
        let (scale, width) = (10_i64.pow(decimals), decimals as usize);
        let fraction = format!("{:0width$}{}", units % scale, "0".repeat(zeros));
        let plain = format!("{}.{fraction}", units / scale);
        for text in [plain.replace('.', ","), plain, format!("{units}e-{decimals}")] {
            let expected = i128::from(units) * 27 * 10_i128.pow(9 - decimals);
            prop_assert_eq!(Number::scan(&text).map(Number::key), Ok(expected));
        }
    }
}
