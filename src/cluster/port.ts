// This process's connection to the relay. All its members share one listener, so that Node does not warn of a leak.
import cluster from 'node:cluster';
import { read, sendTo, textIn, type Message } from './messages.js';
import { sendWithinPrimary } from './relay.js';

export interface Receiver {
  receive(message: Message): void;
  onDisconnect(): void;
}

const receivers = new Map<string, Receiver>();

export function attach(id: string, receiver: Receiver): void {
  if (receivers.size === 0) cluster.worker?.on('message', onMessage).on('disconnect', onDisconnect);
  receivers.set(id, receiver);
}

export function detach(id: string): void {
  receivers.delete(id);
  if (receivers.size === 0) cluster.worker?.off('message', onMessage).off('disconnect', onDisconnect);
}

export function isConnected(): boolean {
  return cluster.worker?.isConnected() ?? true;
}

export function post(text: string): void {
  if (cluster.worker) sendTo(cluster.worker, text);
  else sendWithinPrimary(text, hand);
}

/** How an error names this process. */
export function processLabel(): string {
  return `${cluster.worker ? `worker ${cluster.worker.id}` : 'the primary'} (pid ${process.pid})`;
}

function onMessage(received: unknown): void {
  hand(textIn(received));
}

function hand(text: unknown): void {
  const message = read(text);
  if (message?.kind === 'roll') for (const receiver of receivers.values()) receiver.receive(message);
  else if (message !== undefined) receivers.get(message.to)?.receive(message);
}

function onDisconnect(): void {
  for (const receiver of receivers.values()) receiver.onDisconnect();
}
