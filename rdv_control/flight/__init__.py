"""What would fly: navigation, guidance, control, allocation and fault handling."""
