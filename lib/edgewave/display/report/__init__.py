"""The page of sfdiffreport."""
