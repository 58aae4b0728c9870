//! Runs the manual's Slurm script on a one-node cluster of its own.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::machine::{ensure_program, run};
use crate::product::{Product, json};

const CAMPAIGN: &str = "--objective thermal --target 30 --size 32 --count 16 --set sampling.batch=1";
const DESIGNS: usize = 16;
const PATIENCE: Duration = Duration::from_secs(300);

/// Its daemons listen on the loopback address alone, and stop when it is dropped.
struct Cluster {
    folder: PathBuf,
    daemons: Vec<Child>,
}

fn output_of(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn free_port() -> Result<u16> {
    Ok(std::net::TcpListener::bind("127.0.0.1:0")?.local_addr()?.port())
}

impl Cluster {
    fn start(folder: &Path) -> Result<Self> {
        let mut cluster = Self { folder: folder.into(), daemons: Vec::new() };
        let (root, user) = (folder.display(), output_of(Command::new("id").arg("-un"))?);
        let (host, cores) =
            (output_of(Command::new("hostname").arg("-s"))?, std::thread::available_parallelism()?);
        let settings = format!(
            "ClusterName=check\nSlurmctldHost={host}(127.0.0.1)\nSlurmctldPort={}\nSlurmdPort={}\n\
             CommunicationParameters=NoInAddrAny,NoCtldInAddrAny\nSlurmUser={user}\nSlurmdUser={user}\n\
             AuthInfo=socket={root}/munge.socket,cred_expire=5\nStateSaveLocation={root}/state\nSlurmdSpoolDir={root}/spool\n\
             SlurmctldPidFile={root}/controller.pid\nSlurmdPidFile={root}/node.pid\n\
             SlurmctldLogFile={root}/controller.log\nSlurmdLogFile={root}/node.log\n\
             ProctrackType=proctrack/linuxproc\nTaskPlugin=task/none\nMpiDefault=none\nMailProg=/bin/true\n\
             SelectType=select/cons_tres\nSelectTypeParameters=CR_CPU\nSlurmdParameters=config_overrides\n\
             SchedulerParameters=batch_sched_delay=0,sched_interval=1\n\
             NodeName={host} NodeAddr=127.0.0.1 CPUs={cores}\nPartitionName=all Nodes=ALL Default=YES State=UP\n",
            free_port()?,
            free_port()?
        );
        std::fs::write(folder.join("slurm.conf"), settings)?;
        output_of(cluster.command("mungekey").arg(format!("--keyfile={root}/munge.key")))?;
        let files = ["key", "log", "pid", "seed"].map(|kind| format!("--{kind}-file={root}/munge.{kind}"));
        cluster.spawn(
            cluster.command("munged --foreground").arg(format!("--socket={root}/munge.socket")).args(files),
        )?;
        cluster.wait_for("munged", || Ok(folder.join("munge.socket").exists()))?;
        for daemon in ["slurmctld -D", "slurmd -D"] {
            cluster.spawn(&mut cluster.command(daemon))?;
        }
        cluster.wait_for("an idle node", || {
            Ok(cluster.ask("sinfo --noheader --format=%t").is_ok_and(|state| state == "idle"))
        })?;
        Ok(cluster)
    }

    fn command(&self, line: &str) -> Command {
        let (program, arguments) = line.split_once(' ').unwrap_or((line, ""));
        let mut command = Command::new(program);
        // The product is copied into the folder, and Debian keeps daemons off a user's path.
        let path =
            format!("{}:{}:/usr/sbin", self.folder.display(), std::env::var("PATH").unwrap_or_default());
        command.args(arguments.split_whitespace()).current_dir(&self.folder);
        command
            .env("SLURM_CONF", self.folder.join("slurm.conf"))
            .env("PATH", path)
            .env("LP_NUM_THREADS", "0");
        command
    }

    fn spawn(&mut self, command: &mut Command) -> Result<()> {
        self.daemons.push(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?);
        Ok(())
    }

    fn ask(&self, line: &str) -> Result<String> {
        output_of(&mut self.command(line))
    }

    fn wait_for(&self, what: &str, condition: impl Fn() -> Result<bool>) -> Result<()> {
        let started = Instant::now();
        while !condition()? {
            let log = |name: &str| std::fs::read_to_string(self.folder.join(name)).unwrap_or_default();
            ensure!(
                started.elapsed() < PATIENCE,
                "waited in vain for {what}\n{}{}",
                log("controller.log"),
                log("node.log")
            );
            std::thread::sleep(Duration::from_millis(50));
        }
        Ok(())
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // Whatever has already ended needs no stopping.
        let _ = self.ask("scancel --partition=all");
        for daemon in self.daemons.iter_mut().rev() {
            let _ = Command::new("sh").args(["-c", &format!("kill {}", daemon.id())]).status();
            let _ = daemon.wait();
        }
    }
}

pub fn check() -> Result<()> {
    let manual = std::fs::read_to_string("docs/designing.md")?;
    let script = manual
        .split("```")
        .find_map(|block| block.strip_prefix("sh\n").filter(|block| block.contains("#SBATCH")));
    let script = script.context("the manual has no Slurm script")?;
    let folder = tempfile::tempdir()?;
    let product = Product::build()?.copied_to(folder.path())?;
    ensure_program("sbatch", "slurm-wlm")?;
    // munged wants every user to be able to reach its socket.
    run(Command::new("chmod").arg("711").arg(folder.path()))?;
    let cluster = Cluster::start(folder.path())?;
    std::fs::write(folder.path().join("campaign.sh"), script)?;

    let task = format!("{}_0", cluster.ask(&format!("sbatch --parsable campaign.sh {CAMPAIGN}"))?);
    let has = |name: &str| folder.path().join("shards/0").join(name).exists();
    cluster.wait_for("the first task to start", || Ok(has("drafts.json")))?;
    cluster.ask(&format!("scontrol requeue {task}"))?;
    cluster.wait_for("the task to stop", || {
        Ok(cluster.ask(&format!("squeue --noheader --format=%T --job={task}"))? == "PENDING")
    })?;
    ensure!(!has("report.html"), "the task ended before it was requeued");
    cluster.wait_for("the array to end", || Ok(cluster.ask("squeue --noheader")?.is_empty()))?;
    drop(cluster);

    let designs = |line: &str| {
        Ok::<_, anyhow::Error>(json(product.command(line).current_dir(folder.path()))?["designs"].take())
    };
    ensure!(
        designs("report shards/* --out merged")? == designs(&format!("sample {CAMPAIGN} --out single"))?,
        "the results differ"
    );
    for index in 0..DESIGNS {
        let [merged, single] = ["merged", "single"]
            .map(|run| std::fs::read(folder.path().join(format!("{run}/foam-{index:03}.npy"))));
        ensure!(merged? == single?, "design {index} differs");
    }
    println!("The array, with one task requeued midway, gave the {DESIGNS} designs of a single run.");
    Ok(())
}
