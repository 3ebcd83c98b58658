//! Every example in README.md and docs/ works as it stands.
//!
//! A page's blocks share an empty folder and run in order, with `epifront` on the PATH.
//!
//! | info string | what happens |
//! |---|---|
//! | `sh`, `python`, `r` | It runs, and must succeed. |
//! | `sh norun` | It needs a cluster or minutes. Its `epifront` commands and scripts are checked. |
//! | `toml` | It is a whole scenario, which must pass `epifront check`. |
//! | any with `title="NAME"` | It is saved as that file, and not run. |
//! | `rust` | It is a doc test, through src/lib.rs. |
//! | `text` | Nothing: it is output or a fragment. |

use std::fs;
use std::path::Path;

use crate::support::{EPIFRONT, Job, Scratch, repository};

/// Stands in for `epifront` in a block that is not run. Clap reads what precedes `--help`.
const DRY_RUN: &str = r#"
SLURM_ARRAY_TASK_ID=1 SLURM_ARRAY_TASK_COUNT=2
dry_run() {
    epifront "$@" --help >/dev/null
    [[ $1 =~ ^(run|ensemble|fit|check)$ ]] || return 0
    local arguments=("$2")
    while shift; do [[ ${1:-} != --set ]] || arguments+=(--set "$2"); done
    epifront check "${arguments[@]}"
}"#;

struct Block {
    line: usize,
    info: String,
    text: String,
}

impl Block {
    fn language(&self) -> &str {
        self.info.split(' ').next().unwrap_or_default()
    }

    fn title(&self) -> Option<&str> {
        self.info.split_once("title=\"")?.1.split('"').next()
    }
}

fn pages() -> Vec<String> {
    let files = fs::read_dir(repository("docs")).unwrap().flatten();
    let names = files.map(|file| format!("docs/{}", file.file_name().display()));
    let mut pages: Vec<_> = names.filter(|name| name.ends_with(".md")).collect();
    pages.extend(repository("README.md").exists().then(|| "README.md".into()));
    pages.sort();
    pages
}

fn read(page: &str) -> String {
    fs::read_to_string(repository(page)).unwrap()
}

fn blocks(markdown: &str) -> Vec<Block> {
    let (mut lines, mut blocks) = ((1..).zip(markdown.lines()), Vec::new());
    while let Some((line, opening)) = lines.next() {
        let Some((indent, info)) = opening.split_once("```") else { continue };
        if indent.trim().is_empty() {
            let inside =
                lines.by_ref().map(|(_, text)| text).take_while(|text| text.trim() != "```");
            let text =
                inside.map(|text| format!("{}\n", text.strip_prefix(indent).unwrap_or(text)));
            blocks.push(Block { line, info: info.trim().into(), text: text.collect() });
        }
    }
    blocks
}

/// A script that checks the `epifront` commands of a block, and the repository's scripts in it.
fn dry_run(text: &str) -> String {
    let mut script = String::from(DRY_RUN);
    for line in text.replace("\\\n", " ").lines().filter(|line| !line.trim().starts_with('#')) {
        let words: Vec<_> = line.split_whitespace().take_while(|word| *word != "#").collect();
        for file in
            words.iter().filter(|word| word.starts_with("scripts/") || word.starts_with("slurm/"))
        {
            script += &format!("\nls '{}'/{file}", repository("").display());
        }
        let is_ours = |word: &&str| *word == "epifront" || word.ends_with("/epifront");
        let is_command = |word: &str| word.bytes().all(|letter| letter.is_ascii_lowercase());
        if let Some(at) = words.windows(2).position(|pair| is_ours(&pair[0]) && is_command(pair[1]))
        {
            script += &format!("\ndry_run {}", words[at + 1..].join(" "));
        }
    }
    script
}

fn execute(folder: &Scratch, program: &str, script: &str) -> Result<(), String> {
    let ours = Path::new(EPIFRONT).parent().unwrap().display();
    let mut command = folder.program(program);
    command.env("PATH", format!("{ours}:{}", std::env::var("PATH").unwrap()));
    if program == "bash" {
        command.args(["-euo", "pipefail"]);
    }
    folder.write(".example", script);
    let outcome = Job::start(command.arg(".example")).finish();
    if outcome.code == Some(0) { Ok(()) } else { Err(outcome.stdout + &outcome.stderr) }
}

/// What went wrong on a page, block by block.
fn faults(markdown: &str) -> Vec<String> {
    let (folder, blocks) = (Scratch::new(), blocks(markdown));
    let run = |block: &Block| match (block.info.as_str(), block.title()) {
        (_, Some(file)) => {
            folder.write(file, &block.text);
            Ok(())
        }
        ("sh", _) => execute(&folder, "bash", &block.text),
        ("sh norun", _) => execute(&folder, "bash", &dry_run(&block.text)),
        ("python", _) => execute(&folder, "python3", &block.text),
        ("r", _) => execute(&folder, "Rscript", &block.text),
        ("toml" | "rust" | "text", _) => Ok(()),
        (info, _) => Err(format!("no test knows what to do with ```{info}")),
    };
    // Last, since a later block may make a file that the scenario names.
    let check = |block: &Block| {
        let file = block.title().unwrap_or("untitled.toml");
        folder.write(file, &block.text);
        execute(&folder, "bash", &format!("epifront check '{file}'"))
    };
    let scenarios = blocks.iter().filter(|block| block.language() == "toml");
    let outcomes = blocks.iter().map(|block| (block.line, run(block)));
    let outcomes = outcomes.chain(scenarios.map(|block| (block.line, check(block))));
    outcomes
        .filter_map(|(line, outcome)| Some(format!("line {line}: {}", outcome.err()?)))
        .collect()
}

#[test]
fn every_example_runs_and_every_scenario_passes_its_check() {
    let of_page =
        |page: String| faults(&read(&page)).into_iter().map(move |it| format!("{page}, {it}"));
    let faults: Vec<_> = pages().into_iter().flat_map(of_page).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_broken_example_of_any_kind_is_found() {
    let broken = [
        ("sh", "epifront example no-such-name | cat"),
        ("sh norun", "srun epifront run england --resmue"),
        ("sh norun", "mpirun -n 9 epifront run plane-paper \\\n  --set dais=3"),
        ("sh norun", "scripts/no-such-script"),
        ("toml", "dais = 3"),
        ("python", "open('absent')"),
        ("r", "read.csv('absent')"),
        ("bash", "true"),
    ];
    let page: String =
        broken.iter().map(|(info, text)| format!("```{info}\n{text}\n```\n")).collect();
    assert_eq!(faults(&page).len(), broken.len());
}

#[test]
fn few_commands_go_unrun_and_rust_examples_are_doc_tests() {
    let (mut run, mut unrun) = (0, 0);
    for page in pages() {
        for block in blocks(&read(&page)) {
            run += usize::from(block.info == "sh");
            unrun += usize::from(block.info == "sh norun");
            let is_doc_test = || read("src/lib.rs").contains(&format!("\"../{page}\""));
            assert!(block.language() != "rust" || is_doc_test(), "src/lib.rs must include {page}");
        }
    }
    assert!(2 * unrun <= run, "{unrun} blocks are not run, and {run} are");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| -> String {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
    };
    let mut broken = Vec::new();
    for page in pages() {
        let text = read(&page);
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let own = repository(&page);
            let target = if file.is_empty() { own } else { own.with_file_name(file) };
            let has_section = |text: String| {
                text.lines().any(|line| line.starts_with('#') && anchor(line) == section)
            };
            if !target.exists()
                || !(section.is_empty() || fs::read_to_string(target).is_ok_and(has_section))
            {
                broken.push(format!("{page}: {link}"));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
