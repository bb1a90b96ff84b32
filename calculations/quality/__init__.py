"""Quality control of monitoring data: meters, deviations, reconciliation and coverage."""
