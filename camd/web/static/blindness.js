// Why camd cannot see, in words for whoever can mend it.

export const BLINDNESS = {
  web: { name: "Behind a web", advice: "a web or the like hangs before the camera. Wipe it away." },
  haze: { name: "Veiled", advice: "mist or dirt veils the camera. Wipe the lens." },
  grain: { name: "Too grainy", advice: "the picture is too grainy. Add a night light." },
  glare: { name: "Dazzled", advice: "light dazzles the camera. Shade or turn it." },
  dark: { name: "Too dark", advice: "it is too dark. Add a night light." },
  unsteady: { name: "Unsteady", advice: "the picture keeps moving, or switching between day and night. Fix the camera in one position and mode." },
  sideways: { name: "On its side", advice: "the camera seems to be on its side." },
  damaged: { name: "Breaking up", advice: "the video arrives damaged. Check the camera's Wi-Fi or cable." },
  slow: { name: "Too slow", advice: "the camera gives too few pictures. Raise its frame rate." },
};

/** With no picture, the last one's fault is no news. */
export const blindnessOf = (state) => state.camera.online && BLINDNESS[state.blind];
