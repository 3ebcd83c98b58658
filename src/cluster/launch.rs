//! Starting and ending MPI.

use mpi::Threading;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use super::Cluster;
use crate::error::{Error, Result};

/// Set by `mpirun`, `mpiexec`, `aprun` or a PMI plugin of `srun`.
const LAUNCHER_VARIABLES: [&str; 6] = [
    "OMPI_COMM_WORLD_SIZE",
    "PMIX_RANK",
    "PMI_RANK",
    "PALS_RANKID",
    "ALPS_APP_PE",
    "MV2_COMM_WORLD_SIZE",
];

/// Keeps MPI running. Drop every [`Cluster`] before it.
pub struct Launch {
    universe: Option<Universe>,
}

impl Launch {
    /// With no launcher MPI is left off: starting it takes longer than a small run.
    pub fn start() -> Result<Self> {
        let step_tasks = std::env::var("SLURM_STEP_NUM_TASKS").ok();
        let step_tasks = step_tasks.and_then(|tasks| tasks.parse().ok()).unwrap_or(1);
        let launched = LAUNCHER_VARIABLES.iter().any(|name| std::env::var_os(name).is_some());
        if !launched {
            return if step_tasks > 1 {
                Err(unconnected_tasks(step_tasks))
            } else {
                Ok(Self { universe: None })
            };
        }
        let (universe, _) = mpi::initialize_with_threading(Threading::Funneled)
            .ok_or_else(|| Error::Failure("MPI was already started in this process".into()))?;
        let by_mpirun = std::env::var_os("OMPI_COMM_WORLD_SIZE").is_some();
        if step_tasks > 1 && universe.world().size() == 1 && !by_mpirun {
            return Err(unconnected_tasks(step_tasks));
        }
        if universe.world().size() > 1 {
            abort_on_panic();
        }
        Ok(Self { universe: Some(universe) })
    }

    pub fn world(&self) -> Cluster {
        let world = self.universe.as_ref().map(Universe::world);
        world.map_or_else(Cluster::alone, Cluster::over)
    }
}

fn unconnected_tasks(tasks: u32) -> Error {
    Error::input(
        "srun",
        format_args!("its {tasks} tasks are not joined by MPI, so each would run the whole job"),
        "pass --mpi=pmix or --mpi=pmi2 (`srun --mpi=list` shows the choices), or use mpirun",
    )
}

/// Unwinding would finalize MPI, which waits for ranks that are waiting for this one.
fn abort_on_panic() {
    let report = std::panic::take_hook();
    let main_thread = std::thread::current().id();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        if std::thread::current().id() == main_thread {
            SimpleCommunicator::world().abort(1);
        }
        // Only the main thread may call MPI; the launcher ends a job that loses a rank.
        std::process::exit(1);
    }));
}
