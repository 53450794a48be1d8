"""As much of ONVIF as it takes to find a camera and learn its stream's address. No answer is trusted."""
