//! Runs a job on a thread of its own, and brings its events and its objectives to the thread that called.
//!
//! Only Python's main thread sees Ctrl-C, and torch and JAX keep settings for each thread. So all Python runs on the caller's.

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use foam_wgpu::{Call, Error, Evaluation, Event, Foam, Objective, OwnGoal, Request, Runner};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::{Packed, raised};

/// How often Python may look for Ctrl-C.
const TICK: Duration = Duration::from_millis(100);

enum Message {
    Note(String),
    Progress { done: usize, total: usize, detail: String, left_s: Option<f64> },
    Evaluate { name: String, foam: Packed, reply: Sender<Evaluation> },
}

struct Relayed {
    name: String,
    caller: Sender<Message>,
}

impl Objective for Relayed {
    fn name(&self) -> &str {
        &self.name
    }

    fn evaluate(&self, foam: &Foam, _request: &Request<'_>) -> foam_wgpu::Result<Evaluation> {
        let (reply, answer) = channel();
        let sent = self.caller.send(Message::Evaluate { name: self.name.clone(), foam: foam.into(), reply });
        sent.ok()
            .and_then(|()| answer.recv().ok())
            .ok_or_else(|| Error::Interrupted("an objective gave no answer".into()))
    }
}

fn serve(host: &Bound<'_, PyAny>, message: Message) -> PyResult<()> {
    match message {
        Message::Note(line) => host.call_method1("note", (line,)).map(drop),
        Message::Progress { done, total, detail, left_s } => {
            host.call_method1("progress", (done, total, detail, left_s)).map(drop)
        }
        Message::Evaluate { name, foam, reply } => {
            let (value, slopes): (f64, PyBackedBytes) =
                host.call_method1("evaluate", (name, foam))?.extract()?;
            let slopes = slopes.as_chunks().0.iter().map(|&bytes| f32::from_ne_bytes(bytes));
            // The job may have ended for another reason.
            let _ = reply.send(Evaluation::new(value, slopes.collect()));
            Ok(())
        }
    }
}

fn runner(
    goals: Vec<(String, String)>,
    caller: Sender<Message>,
    halt: Arc<AtomicBool>,
) -> foam_wgpu::Result<Runner<'static>> {
    let mut runner = Runner::default();
    for (name, goal) in goals {
        runner = runner.own_goal(OwnGoal::new(Relayed { name, caller: caller.clone() }, goal.parse()?)?);
    }
    Ok(runner.watch(move |event| {
        let message = match event {
            Event::Note(line) => Some(Message::Note(line.into())),
            Event::Progress { done, total, detail, left, .. } => Some(Message::Progress {
                done,
                total,
                detail: detail.into(),
                left_s: left.map(|left| left.as_secs_f64()),
            }),
            _ => None,
        };
        let is_heard = message.is_none_or(|message| caller.send(message).is_ok());
        if is_heard && !halt.load(Ordering::Relaxed) {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }))
}

#[pyfunction]
pub fn run(
    words: Vec<OsString>,
    is_recorded: bool,
    goals: Vec<(String, String)>,
    host: &Bound<'_, PyAny>,
) -> PyResult<String> {
    let (py, (caller, mut messages), halt) = (host.py(), channel(), Arc::new(AtomicBool::new(false)));
    let call = Call::parse(words).map_err(|error| raised(py, &error))?;
    let (call, flag) = (if is_recorded { call } else { call.unrecorded() }, Arc::clone(&halt));
    let job = std::thread::Builder::new()
        .stack_size(8 << 20)
        .spawn(move || call.run(runner(goals, caller, Arc::clone(&flag))?, flag))?;
    let served = loop {
        let waiting = &mut messages;
        let outcome = match py.detach(move || waiting.recv_timeout(TICK)) {
            Ok(message) => serve(host, message),
            Err(RecvTimeoutError::Timeout) => host.call_method0("tick").map(drop),
            Err(RecvTimeoutError::Disconnected) => break Ok(()),
        };
        if let Err(exception) = outcome.and_then(|()| py.check_signals()) {
            break Err(exception);
        }
    };
    // After an exception the job saves what it can, and no one answers its objectives.
    halt.store(served.is_err(), Ordering::Relaxed);
    drop(messages);
    let result = py.detach(|| job.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    served?;
    result.map_err(|error| raised(py, &error))
}
