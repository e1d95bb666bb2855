"""The MatchedPairOutliers module."""
