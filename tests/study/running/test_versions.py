from firmloc.study.running.versions import result_packages


def test_a_new_dependency_counts_unless_it_is_exempt(tmp_path):
    (environment := tmp_path / "environment.yaml").write_text(
        "dependencies: [python >=3.11, new-reader >=1, numpy=2.1, rich >=13, {pip: [other]}]"
    )
    assert result_packages(environment) == ("new-reader", "numpy")
