// What Linux's /proc says of the emulators' processes.
import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';

export const hasProc = existsSync('/proc/self');

/** The ids of the living processes of a process group. */
export function processesOf(group: number): number[] {
  const isMember = (pid: string) => {
    const [state, , ownGroup] = orEmpty(() => readFileSync(`/proc/${pid}/stat`, 'utf8'))
      .replace(/^.*\) /s, '')
      .split(' ');
    return state !== 'Z' && Number(ownGroup) === group;
  };
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name) && isMember(name))
    .map(Number);
}

/** The addresses on which a process listens for TCP: `127.0.0.1`, or the kernel's hexadecimal for any other. */
export function listeningAddresses(pid: number): string[] {
  const open = readdirSync(`/proc/${pid}/fd`).map((fd) => orEmpty(() => readlinkSync(`/proc/${pid}/fd/${fd}`)));
  const LISTEN = '0A';
  return ['tcp', 'tcp6']
    .flatMap((table) => orEmpty(() => readFileSync(`/proc/${pid}/net/${table}`, 'utf8')).split('\n'))
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields[3] === LISTEN && open.includes(`socket:[${fields[9]}]`))
    .map((fields) => fields[1]!.split(':')[0]!.replace(/^0100007F$/, '127.0.0.1'));
}

/** A process or a descriptor can vanish between listing and reading. */
function orEmpty(read: () => string): string {
  try {
    return read();
  } catch {
    return '';
  }
}
