"""The interior-point method. It only proposes: nothing here is trusted."""
