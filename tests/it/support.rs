//! Running the binary in a scratch folder, alone or under `mpirun`, and reading what it wrote.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub const EPIFRONT: &str = env!("CARGO_BIN_EXE_epifront");

/// Anything that takes longer has hung.
const PATIENCE: Duration = Duration::from_secs(180);

/// Lets `mpirun` start as root and with more ranks than cores, and skips its search for networks.
const MPI_SETTINGS: [(&str, &str); 7] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
];

/// A file of this repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// An empty folder that commands run in. Paths are relative to it.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap_or_else(|cause| panic!("{path}: {cause}"))
    }

    #[track_caller]
    pub fn json(&self, path: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(path)).unwrap()
    }

    #[track_caller]
    pub fn csv(&self, path: &str) -> Csv {
        Csv::parse(&self.read(path))
    }

    /// The sorted names in a folder; none if it is absent.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten().flatten();
        let mut names: Vec<_> =
            entries.map(|entry| entry.file_name().display().to_string()).collect();
        names.sort();
        names
    }

    /// Any program, to be run here with [`Job::start`].
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).envs(MPI_SETTINGS);
        command
    }

    /// `epifront` with `arguments`, split at spaces; under `mpirun` if `ranks` is more than 1.
    pub fn command(&self, ranks: usize, arguments: &str) -> Command {
        let mut command = self.program(if ranks > 1 { "mpirun" } else { EPIFRONT });
        if ranks > 1 {
            command.args(["-n", &ranks.to_string(), EPIFRONT]);
        }
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        self.run_on(1, arguments)
    }

    pub fn run_on(&self, ranks: usize, arguments: &str) -> Outcome {
        Job::start(&mut self.command(ranks, arguments)).finish()
    }

    /// Runs a shell script in which `$0` is the binary.
    pub fn shell(&self, script: &str) -> Outcome {
        Job::start(self.program("bash").args(["-c", script, EPIFRONT])).finish()
    }

    /// Runs a Python script, which must succeed, and returns what it printed.
    #[track_caller]
    pub fn python(&self, script: &str) -> String {
        Job::start(self.program("python3").args(["-c", script])).finish().succeeds().stdout
    }
}

/// A running command, which is ended if the test leaves it behind.
pub struct Job {
    child: Child,
    description: String,
    logs: tempfile::TempDir,
}

impl Job {
    pub fn start(command: &mut Command) -> Self {
        let logs = tempfile::tempdir().unwrap();
        let log = |name| File::create(logs.path().join(name)).unwrap();
        let description = format!("{command:?}");
        let child = command.stdin(Stdio::null()).stdout(log("out")).stderr(log("err")).spawn();
        Self {
            child: child.unwrap_or_else(|cause| panic!("{description}: {cause}")),
            description,
            logs,
        }
    }

    /// `name` is as `kill` takes it, such as `USR1`.
    pub fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.child.id());
        Command::new("sh").args(["-c", &script]).status().unwrap();
    }

    /// Kills the command outright, and the ranks that it started.
    pub fn kill(&mut self) {
        if self.has_ended() {
            return;
        }
        let script = format!("kill -KILL $(pgrep -P {})", self.child.id());
        Command::new("sh").args(["-c", &script]).output().unwrap();
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Waits until `condition` holds or the command ends.
    #[track_caller]
    pub fn wait_until(&mut self, mut condition: impl FnMut() -> bool) {
        let since = Instant::now();
        while !condition() && !self.has_ended() {
            assert!(since.elapsed() < PATIENCE, "{} hangs: {}", self.description, self.log("err"));
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    #[track_caller]
    pub fn finish(mut self) -> Outcome {
        self.wait_until(|| false);
        let code = self.child.wait().unwrap().code();
        let description = self.description.clone();
        Outcome { code, stdout: self.log("out"), stderr: self.log("err"), description }
    }

    fn log(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.logs.path().join(name)).unwrap()).into()
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.kill();
    }
}

pub struct Outcome {
    /// `None` if a signal ended the command.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    description: String,
}

impl Outcome {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}{}", self.description, self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        self.exits(0)
    }

    /// Exit code 2 and one message, which holds each of `words`.
    #[track_caller]
    pub fn refuses(self, words: &[&str]) -> Self {
        let refusal = self.exits(2);
        assert_eq!(refusal.stderr.matches("error:").count(), 1, "{}", refusal.stderr);
        words.iter().fold(refusal, |refusal, words| refusal.says(words))
    }

    /// On either stream.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        let Self { stdout, stderr, description, .. } = &self;
        let said = stdout.contains(words) || stderr.contains(words);
        assert!(said, "{description} does not say {words:?}:\n{stdout}{stderr}");
        self
    }
}

pub struct Csv {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Csv {
    pub fn parse(text: &str) -> Self {
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let cells = |record: &csv::StringRecord| record.iter().map(String::from).collect();
        let header = cells(reader.headers().unwrap());
        Self { header, rows: reader.records().map(|record| cells(&record.unwrap())).collect() }
    }

    #[track_caller]
    pub fn texts(&self, column: &str) -> Vec<&str> {
        let index = self.header.iter().position(|name| name == column);
        let index = index.unwrap_or_else(|| panic!("no {column} in {:?}", self.header));
        self.rows.iter().map(|row| row[index].as_str()).collect()
    }

    /// An empty cell is NaN.
    #[track_caller]
    pub fn numbers(&self, column: &str) -> Vec<f64> {
        let number = |cell: &str| if cell.is_empty() { f64::NAN } else { cell.parse().unwrap() };
        self.texts(column).into_iter().map(number).collect()
    }
}
