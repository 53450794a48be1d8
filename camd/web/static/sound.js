// The alarm that sounds while a confirmed alert waits to be acknowledged.
import { $ } from "./dom.js";

const BEEPS = [880, 660, 880, 660]; // Hz: low enough for old ears, high enough for a phone's speaker
const BEEP_S = 0.28;
const ROUND_S = 2;

const audio = new AudioContext();
let wanted = false;
let playing = null;

export function startSound() {
  // iPhones otherwise obey their silent switch.
  if (navigator.audioSession) navigator.audioSession.type = "playback";
  // Browsers allow sound only after a touch or a key, and any will do.
  for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => audio.resume());
  $("try-sound").onclick = () => wanted || play(false);
  audio.onstatechange = showState;
  showState();
}

export function soundAlarm(on) {
  wanted = on;
  if (on) playing ??= play(true);
  else {
    playing?.stop();
    playing = null;
  }
  showState();
}

function showState() {
  const blocked = audio.state !== "running";
  $("try-sound").textContent = blocked ? "Turn on sound" : "Try the sound";
  $("sound-state").textContent = blocked ? "The alarm is silent until you touch this page." : "Keep this page open to hear an alarm at a fall.";
  $("allow-sound").hidden = !(blocked && wanted);
}

/** A loop needs no timer, so it goes on in a hidden tab. */
function play(loop) {
  const rate = audio.sampleRate;
  const buffer = audio.createBuffer(1, ROUND_S * rate, rate);
  const samples = buffer.getChannelData(0);
  for (let index = 0; index < samples.length; index++) {
    const time = index / rate;
    const swell = Math.min(1, 5 * Math.abs(Math.sin((Math.PI * time) / BEEP_S)));
    samples[index] = 0.8 * swell * Math.sin(2 * Math.PI * (BEEPS[Math.floor(time / BEEP_S)] ?? 0) * time);
  }
  const source = new AudioBufferSourceNode(audio, { buffer, loop });
  source.connect(audio.destination);
  source.start();
  return source;
}
