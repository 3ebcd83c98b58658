use chrono::NaiveDate;
use proptest::prelude::*;

use super::*;
use crate::geography::testing::{damaged, seeded, test_data};

fn table(text: &str) -> Table {
    Table::parse("t.csv", text.as_bytes(), None).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn numbers(text: &str) -> Result<Vec<f64>> {
    Ok(table(text).column(&["n"])?.numbers()?.into_iter().flatten().collect())
}

fn dates(cells: &[&str]) -> Result<Vec<NaiveDate>> {
    table(&format!("date;n\n{};1\n", cells.join(";1\n"))).column(&["date"])?.dates()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, words: &str) {
    let error = result.unwrap_err();
    assert!(error.exit_code() == 2 && error.to_string().contains(words), "{error}");
}

#[test]
fn every_layout_gives_the_same_ids_and_numbers() {
    for text in [
        "code,n\n007,1234.5\n010,2\n",
        "\u{feff} Code , N \r\n007 , 1234.5\r\n\r\n010,2",
        "code;n\n007;1.234,5\n010;2\n",
        "sep=;\ncode;n\n007;1234,5\n010;2,0\n",
        "code\tn\n007\t1\u{a0}234,5\n010\t2\n",
        "code|n|\n007|1'234.5|\n010|2|\n",
        "code,n\n=\"007\",\"1,234.5\"\n'010,2\n",
        "Cases,,\n,,\ncode,n,\n007,1234.5,\n,,\n010,2,\nTotal,1236.5,\nSource: ONS,,\n",
        "Cases, by region\ncode,n\n007,1234.5\n010,2\nSource: ONS, 2020\n",
        "Cases, by region\ncode;n\n007;1234,5\n010;2,0\n\nRounded, and provisional\n",
        "Units :,Persons\nDate :,2011\n\ncode,n\n007,1234.5\n010,2\n\n,Some counts were swapped\n",
        "Exported,2024-01-05\ncode,n\n007,1234.5\n010,2\n",
        "# made by a script\n# code,n\n007,1234.5\n# a remark\n010,2\n",
        "code,n\n,(people)\n007,1234.5\n010,2\n",
        "Place,Figures\ncode,n\n007,1234.5\n010,2\n",
        "```csv\ncode,n\n007,1234.5\n010,2\n```\n",
        "code,n\n007,1234.5\ncode,n\n010,2\n",
        ",code,n\n0,007,1.2345e3\n1,010,+2\n",
    ] {
        assert_eq!(table(text).column(&["code"]).unwrap().ids().unwrap(), ["007", "010"], "{text}");
        assert_eq!(numbers(text).unwrap(), [1234.5, 2.0], "{text}");
    }
}

#[test]
fn skipped_lines_are_reported_and_leave_the_checksum_alone() {
    let titled = table("Cases\n\ncode;n\na;1\nTotal;1\n");
    assert_eq!(
        titled.notes(),
        [
            "t.csv: skipped 1 line(s) above the header, from line 1 (\"Cases\")",
            "t.csv: skipped 1 line(s) at the end, from line 5 (\"Total\")"
        ]
    );
    assert_eq!(titled.checksum(), table("code,n\na,1\n").checksum());
    assert_ne!(titled.checksum(), table("code,n\na,2\n").checksum());
}

#[test]
fn a_faulty_first_or_last_row_is_not_taken_for_a_title_or_footer() {
    let counts = |text| table(text).column(&["n"])?.counts();
    assert_eq!(counts("id,n\na,1\n*shire,2\n").unwrap(), [1, 2]);
    assert_refused(
        counts("id,n\na,many\nb,2\n"),
        "line 2: \"many\" in column \"n\" is not a number",
    );
    assert_refused(counts("id,n\n\n\na,1\nIsle of Wight,\n"), "line 5: \"\" in column \"n\"");
    assert_refused(counts("id,n\na,1\nb,-2\n"), "line 3: \"-2\" in column \"n\" is not a count");
}

#[test]
fn broken_files_are_refused_with_the_cause() {
    let parse = |text: &str| Table::parse("t.csv", text.as_bytes(), None);
    assert_refused(parse("id,n\na,1,234\nb,2,345\n"), "line 2: has 3 cells");
    assert_refused(parse("id,n\n\"a,1\nb,2\n"), "line 2: a quote is not closed");
    assert_refused(parse("id,n\n"), "no rows");
    assert_refused(parse("\n\n"), "is empty");
    assert_refused(parse("PK\x03\x04"), "save the sheet as CSV");
}

#[test]
fn columns_are_found_loosely_and_a_near_miss_is_named() {
    let census = table("Area (km²),Populaton,x,x\n1,2,3,4\n");
    assert_eq!(census.column(&["size", "area_km2"]).unwrap().text(0), "1");
    assert_refused(census.column(&["population"]), "did you mean \"Populaton\"?");
    assert_refused(census.column(&["x"]), "2 columns named");
}

#[test]
fn the_decimal_mark_comes_from_the_column_then_the_file_or_is_refused() {
    assert_eq!(numbers("id;n\na;1.234\nb;1.234.567\n").unwrap(), [1234.0, 1_234_567.0]);
    assert_eq!(numbers("id;n\na;1.234\nb;0.5\n").unwrap(), [1.234, 0.5]);
    assert_eq!(numbers("m;n\n0,5;1.234\n").unwrap(), [1234.0]);
    assert_eq!(numbers("id,n\na,1.234\nb,NA\n").unwrap(), [1.234]);
    assert_eq!(numbers("id,n\na,\"12,34,567\"\n").unwrap(), [1_234_567.0]);
    assert_refused(numbers("id;n\na;7\nb;1.234\n"), "line 3: \"1.234\" in column \"n\" may have");
    assert_refused(numbers("id;n\na;1,5\nb;2.5\n"), "line 3");
    assert_refused(numbers("id,n\na,1\nb,inf\n"), "not a number");
    for text in ["id;n\na;1.234\n", "id;n\na;1,234\n", "id,n\na,\"1,234\"\n", "id,n\na,1234.0\n"] {
        assert_eq!(table(text).column(&["n"]).unwrap().counts().unwrap(), [1234], "{text}");
    }
}

#[test]
fn common_date_spellings_agree() {
    let expected = NaiveDate::from_ymd_opt(2020, 3, 21).unwrap();
    let spellings = "2020-03-21|2020/3/21|20200321|21/03/2020|3/21/20|21.03.2020|21-Mar-20|\
        March 21st, 2020|Sat, 21 Mar 2020|2020-03-21T00:00:00Z|3/21/2020 12:00:00 AM|43911";
    for cell in spellings.split('|') {
        assert_eq!(dates(&[cell]).unwrap(), [expected], "{cell}");
    }
}

#[test]
fn the_order_of_day_and_month_must_be_proven_by_some_row() {
    assert_eq!(dates(&["04/03/2020", "13/03/2020"]), dates(&["2020-03-04", "2020-03-13"]));
    assert_eq!(dates(&["04/03/2020", "04/13/2020"]), dates(&["2020-04-03", "2020-04-13"]));
    assert_refused(dates(&["03/03/2020", "04/03/2020"]), "line 3: \"04/03/2020\"");
    assert_refused(dates(&["13/03/2020", "03/14/2020"]), "some have the day first");
    assert_refused(dates(&["2020-02-28", "2020-02-30"]), "is not a date");
}

#[test]
fn a_day_column_holds_day_numbers_or_dates() {
    let days = |text| table(text).column(&["day"]).unwrap().days_or_dates().unwrap();
    assert_eq!(days("day\n0\n12\n"), [DayOrDate::Day(0), DayOrDate::Day(12)]);
    assert_eq!(days("day\n2020-03-10\n"), [DayOrDate::Date("2020-03-10".parse().unwrap())]);
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn damaged_bytes_give_a_table_or_bad_input(
        bytes in damaged("Title\n\nid;n;date\n\"São\";1.234,5;3 Mar 2020\n07;-2e3;4/3/20 1:00\nTotal;1;\n".into())
    ) {
        let outcomes = match Table::parse("t.csv", &bytes, None) {
            Ok(table) => table
                .columns()
                .flat_map(|c| [c.numbers().err(), c.counts().err(), c.days_or_dates().err()])
                .collect(),
            Err(error) => vec![Some(error)],
        };
        prop_assert!(outcomes.iter().flatten().all(|error| error.to_string().starts_with("t.csv")));
    }
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn published_tables_give_their_totals() {
    let read = |path| Table::read(&test_data(path)).unwrap();
    let sum = |column: Column| column.counts().unwrap().iter().sum::<u64>();
    let nomis = read("commuting/nomis_wu01ew_lad2011.csv");
    assert_eq!((nomis.len(), nomis.header().len()), (346, 347));
    assert_eq!(nomis.columns().skip(1).map(sum).sum::<u64>(), 21_625_060);
    for (path, rows, column, total) in [
        ("commuting/flows_long.csv", 93_034, "commuters", 21_625_060),
        ("commuting/zones.csv", 346, "population 2011", 56_075_912),
        ("regions/gb/gb_utla_2021.csv", 206, "population", 65_185_724),
        ("regions/portugal/concelhos_308_population_2019.csv", 308, "population", 10_295_909),
        ("regions/portugal/concelhos_mainland.csv", 278, "population", 9_798_859),
        ("regions/rio-grande-do-sul/microregions_35.csv", 35, "population", 11_422_973),
        ("regions/rio-grande-do-sul/municipalities_2020.csv", 497, "population", 11_422_973),
    ] {
        let table = read(path);
        assert_eq!((table.len(), sum(table.column(&[column]).unwrap())), (rows, total), "{path}");
    }
    for (path, rows, column, last) in [
        ("covid/rio_grande_do_sul_2020.csv", 297, "cumulative_deaths", 8872.0),
        ("covid/covid-19-totals-england.csv", 177, "deaths", 41_584.0),
    ] {
        let table = read(path);
        assert_eq!(table.column(&["date"]).unwrap().dates().unwrap().len(), rows);
        assert_eq!(table.column(&[column]).unwrap().head_counts().unwrap()[rows - 1], Some(last));
    }
}
