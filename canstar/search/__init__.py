"""The blind search for planets, and the correction that leaves its signals in the RVs."""

from canstar.search.joint_correction import correct_jointly

__all__ = ["correct_jointly"]
