//! The points that a fit has tried. Their coordinates run from 0 to 1 over each key's range.

use crate::cluster::StopReason;
use crate::error::Error;

/// Why a search cannot go on.
#[derive(Debug)]
pub enum Halt {
    Stopped(StopReason),
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Trial {
    pub at: Vec<f64>,
    /// The root of the sum of the squared residuals; infinite if the model failed.
    pub error: f64,
    /// Empty if the model failed.
    pub residuals: Vec<f64>,
    /// How far one replicate lies from their mean, on the scale of the error.
    pub scatter: f64,
}

/// Tries a batch of points, which may all run at the same time.
pub type Objective<'a> = dyn FnMut(&[Vec<f64>]) -> Result<Vec<Trial>, Halt> + 'a;

pub struct Trials<'a, 'b> {
    objective: &'a mut Objective<'b>,
    /// Every point in order, with its error.
    pub history: Vec<(Vec<f64>, f64)>,
    /// The first with the least error; `None` until one has succeeded.
    pub best: Option<Trial>,
}

impl Trial {
    pub fn new(at: &[f64], residuals: Vec<f64>, scatter: f64) -> Self {
        let squares: f64 = residuals.iter().map(|residual| residual * residual).sum();
        let is_sound = !residuals.is_empty() && squares.is_finite();
        let (error, residuals) =
            if is_sound { (squares.sqrt(), residuals) } else { (f64::INFINITY, Vec::new()) };
        Self { at: at.to_vec(), error, residuals, scatter }
    }

    /// The highest error that counts as about as good as this one's. The observations are a
    /// single epidemic, and so scatter about the true mean as a replicate does.
    pub fn tolerance(&self) -> f64 {
        (1.1 * self.error).max(self.error + 0.01).max(libm::hypot(self.error, self.scatter))
    }
}

impl<'a, 'b> Trials<'a, 'b> {
    pub fn new(objective: &'a mut Objective<'b>) -> Self {
        Self { objective, history: Vec::new(), best: None }
    }

    pub fn try_all(&mut self, points: &[Vec<f64>]) -> Result<Vec<Trial>, Halt> {
        let trials = (self.objective)(points)?;
        for trial in &trials {
            self.history.push((trial.at.clone(), trial.error));
            if trial.error < self.best.as_ref().map_or(f64::INFINITY, |best| best.error) {
                self.best = Some(trial.clone());
            }
        }
        Ok(trials)
    }
}
