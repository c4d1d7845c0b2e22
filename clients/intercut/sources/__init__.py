"""Where answers come from: a service over HTTP, or this process."""
