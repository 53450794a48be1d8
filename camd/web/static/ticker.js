// A worker: its timer keeps time in a hidden tab, where the page's own are slowed to once a minute.
setInterval(() => postMessage(null), 2000);
