"""Wave theory."""
