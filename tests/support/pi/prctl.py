"""picamera2 imports this for recording with ffmpeg. The real one needs libcap's headers to build."""
