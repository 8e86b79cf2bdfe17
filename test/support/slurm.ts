import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import { expect, vi } from "vitest";

export const SLURM_PROGRAMS = ["munged", "slurmctld", "slurmd", "sbatch"];
/** Small, so that a few jobs need several arrays. */
export const ARRAY_LIMIT = 2;

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => net.createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** The addresses on which something listens at these ports, as Linux writes them. */
function listeners(ports) {
  const sockets = fs.readFileSync("/proc/net/tcp", "utf8").matchAll(/: (\w{8}):(\w{4}) \S+ 0A /g);
  return [...sockets]
    .filter(([, , port]) => ports.includes(parseInt(port, 16)))
    .map(([, address]) => address);
}

/** A cluster of one node on loopback, with its own key, socket and state. It claims more cores than there are. */
export async function startSlurm() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "slurm-"));
  const at = (name) => path.join(folder, name);
  const [ports, user, host] = [await freePorts(2), os.userInfo().username, os.hostname().split(".")[0]];
  fs.chmodSync(folder, 0o755);
  fs.writeFileSync(at("key"), randomBytes(128), { mode: 0o600 });
  fs.writeFileSync(
    at("slurm.conf"),
    `ClusterName=test
     SlurmctldHost=${host}(127.0.0.1)
     SlurmctldPort=${ports[0]}
     SlurmdPort=${ports[1]}
     CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
     SlurmUser=${user}
     SlurmdUser=${user}
     AuthInfo=socket=${at("munge")},cred_expire=5
     StateSaveLocation=${at("state")}
     SlurmdSpoolDir=${at("spool")}
     SlurmctldPidFile=${at("slurmctld.pid")}
     SlurmdPidFile=${at("slurmd.pid")}
     SlurmctldLogFile=${at("slurmctld.log")}
     SlurmdLogFile=${at("slurmd.log")}
     ProctrackType=proctrack/linuxproc
     TaskPlugin=task/none
     MpiDefault=none
     SelectType=select/cons_tres
     SelectTypeParameters=CR_CPU
     SlurmdParameters=config_overrides
     SchedulerParameters=sched_interval=1,batch_sched_delay=0
     MaxArraySize=${ARRAY_LIMIT}
     NodeName=${host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
     PartitionName=usual Nodes=ALL Default=YES
     PartitionName=long Nodes=ALL\n`,
  );
  const env = { SLURM_CONF: at("slurm.conf") };
  const options = { env: { ...process.env, ...env } };
  const command = (program, ...args) =>
    execFileSync(program, args, { ...options, encoding: "utf8", stdio: "pipe" });
  const daemons = [];
  const start = (program, ...args) => daemons.unshift(spawn(program, args, { ...options, stdio: "ignore" }));

  async function stop() {
    try {
      command("scancel", `--user=${user}`);
      await vi.waitUntil(() => command("squeue", "--noheader") === "", { timeout: 40_000, interval: 200 });
    } finally {
      for (const daemon of daemons) if (daemon.kill()) await once(daemon, "exit");
      fs.rmSync(folder, { recursive: true, force: true });
    }
  }

  try {
    const files = ["key-file", "pid-file", "log-file", "seed-file"].map(
      (name) => `--${name}=${at(name.split("-")[0])}`,
    );
    start("munged", "--foreground", "--force", `--socket=${at("munge")}`, ...files);
    await vi.waitUntil(() => fs.existsSync(at("munge")), 20_000);
    start("slurmctld", "-D");
    start("slurmd", "-D");
    await vi.waitUntil(() => listeners(ports).length === 2, 30_000);
    expect(listeners(ports).map((address) => address.slice(-2))).toEqual(["7F", "7F"]);
    await vi.waitUntil(() => command("sinfo", "--noheader", "--format=%t").includes("idle"), {
      timeout: 30_000,
      interval: 200,
    });
  } catch (error) {
    daemons.forEach((daemon) => daemon.kill());
    throw error;
  }
  return { env, command, stop };
}
